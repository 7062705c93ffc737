"""The answer for a whole recording: is there a fetal heartbeat, at what rate, and how sure is that?"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from sentinel_core.catalogue import Language, Notice, text
from sentinel_core.fetal_ecg.evidence import Reason, Verdict
from sentinel_core.fetal_ecg.leads import AbdominalEcg
from sentinel_core.fetal_ecg.rhythm import FASTEST_BPM, SLOWEST_BPM
from sentinel_core.fetal_ecg.stretch import NO_BEATS, Beats, Stretch, divide, examine
from sentinel_core.recording import SAMPLE_RATE_HZ, Recording, Signal

JSON_SCHEMA = 1
NORMAL_BPM = (110, 160)
_LEAST_COVERAGE = 0.5
_LONGEST_LOST_S = 10
_LONGEST_UNSURE_S = 3
_LEAST_DOUBT = 0.1
_RECENT_S = 15
_SLOWEST_MOTHER_BPM = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class Detection:
    ecg: AbdominalEcg
    stretches: tuple[Stretch, ...]

    @cached_property
    def confirmed(self) -> Beats:
        """The fetal beats of the stretches that passed every test."""
        return _join([stretch.fetal for stretch in self.stretches if stretch.reason is Reason.FETAL_RHYTHM])

    @cached_property
    def maternal(self) -> Beats:
        return _join([stretch.maternal for stretch in self.stretches])

    @property
    def fetal_beats_s(self) -> Signal:
        """The confirmed beats. If there are none and the verdict is ``uncertain``, the candidates."""
        if len(self.confirmed.times_s) or self.verdict is Verdict.NOT_DETECTED:
            return self.confirmed.times_s
        return _join([stretch.fetal for stretch in self.stretches]).times_s

    @property
    def coverage(self) -> float:
        """The share of the recording through which the fetal heart was followed."""
        intervals = np.diff(self.confirmed.times_s[self.confirmed.sure])
        return float(intervals[intervals <= _LONGEST_UNSURE_S].sum()) / self.ecg.duration_s

    @property
    def last_beat_s(self) -> float | None:
        sure_s = self.confirmed.times_s[self.confirmed.sure]
        return float(sure_s[-1]) if len(sure_s) else None

    @cached_property
    def reason(self) -> Reason:
        if len(self.confirmed.times_s):
            # A heart that was there earlier says nothing of now.
            if self.last_beat_s and self.ecg.duration_s - self.last_beat_s > min(
                _LONGEST_LOST_S, self.ecg.duration_s / 3
            ):
                return Reason.LOST
            return Reason.FETAL_RHYTHM if self.coverage >= _LEAST_COVERAGE else Reason.INTERMITTENT
        reasons = [stretch.reason for stretch in self.stretches]
        doubts = [reason for reason in reasons if reason.verdict is Verdict.UNCERTAIN]
        if len(doubts) >= _LEAST_DOUBT * len(reasons):
            return Counter(doubts).most_common(1)[0][0]
        if self.maternal_rate_bpm is None:
            return Reason.NO_HEART
        if self.maternal_rate_bpm >= NORMAL_BPM[0]:
            return Reason.ONE_FAST_HEART
        return Reason.FOLLOWS_MOTHER if 2 * reasons.count(Reason.FOLLOWS_MOTHER) > len(reasons) else Reason.MOTHER_ONLY

    @property
    def verdict(self) -> Verdict:
        return self.reason.verdict

    @cached_property
    def recording(self) -> Recording:
        """The two rates as a CTG with no contractions. The fetal one has a gap wherever its beats are not sure."""
        t_s = np.arange(round(self.ecg.duration_s * SAMPLE_RATE_HZ)) / SAMPLE_RATE_HZ
        return Recording(
            name=self.ecg.name,
            fhr=_rate_bpm(self.confirmed, t_s, SLOWEST_BPM),
            uc=np.full(len(t_s), np.nan),
            mhr=_rate_bpm(self.maternal, t_s, _SLOWEST_MOTHER_BPM),
            started_at=self.ecg.started_at,
            simulated=self.ecg.simulated,
        )

    @property
    def fetal_rate_bpm(self) -> float | None:
        """The median. None unless the verdict is ``detected``."""
        return _median(self.recording.fhr) if self.verdict is Verdict.DETECTED else None

    @property
    def last_fetal_rate_bpm(self) -> float | None:
        """Over the last 15 s that have one, since a median can hide a fall at the end."""
        known = self.recording.fhr[np.isfinite(self.recording.fhr)]
        return _median(known[-_RECENT_S * SAMPLE_RATE_HZ :]) if self.verdict is Verdict.DETECTED else None

    @property
    def maternal_rate_bpm(self) -> float | None:
        return _median(60 / np.diff(self.maternal.times_s))

    @property
    def cautions(self) -> list[Notice]:
        low, high = NORMAL_BPM
        rates = {"usual": self.fetal_rate_bpm, "last": self.last_fetal_rate_bpm}
        outside = {
            "slow" if rate < low else "fast": (when, rate)
            for when, rate in reversed(rates.items())
            if rate is not None and not low <= round(rate) <= high
        }
        return [
            Notice(f"fecg.caution.{when}_{way}", {"rate": rate, "low": low, "high": high})
            for way, (when, rate) in outside.items()
        ]

    def explanation(self, language: Language = "en") -> str:
        lost_s = self.ecg.duration_s - (self.last_beat_s or 0)
        values = {"coverage": self.coverage, "lost": lost_s, "rate": self.maternal_rate_bpm}
        reason = text(f"fecg.reason.{self.reason}", language, **values)
        return f"{reason} {text(f'fecg.advice.{self.verdict}', language)}"

    def to_dict(self, language: Language = "en") -> dict[str, Any]:
        """The object that ``sentinel fecg --json`` prints."""
        return {
            "schema": JSON_SCHEMA,
            "record": self.ecg.name,
            "duration_s": self.ecg.duration_s,
            "rate_hz": self.ecg.rate_hz,
            "leads": list(self.ecg.lead_names),
            "verdict": self.verdict,
            "reason": self.reason,
            "explanation": self.explanation(language),
            "cautions": [caution.message(language) for caution in self.cautions],
            "fetal_rate_bpm": self.fetal_rate_bpm,
            "last_fetal_rate_bpm": self.last_fetal_rate_bpm,
            "maternal_rate_bpm": self.maternal_rate_bpm,
            "coverage": round(self.coverage, 3),
            "fetal_beats_s": self.fetal_beats_s.round(4).tolist(),
            "maternal_beats_s": self.maternal.times_s.round(4).tolist(),
            "stretches": [
                {
                    "start_s": stretch.start_s,
                    "end_s": stretch.end_s,
                    "verdict": stretch.reason.verdict,
                    "reason": stretch.reason,
                    "evidence": asdict(stretch.evidence) if stretch.evidence else None,
                }
                for stretch in self.stretches
            ],
        }


def find_fetal_heart(ecg: AbdominalEcg, on_progress: Callable[[int, int], None] | None = None) -> Detection:
    """``on_progress`` is told how many stretches are done, and of how many."""
    spans, stretches = divide(ecg.duration_s), []
    for start_s, end_s in spans:
        stretches.append(examine(ecg, start_s, end_s))
        if on_progress:
            on_progress(len(stretches), len(spans))
    return Detection(ecg=ecg, stretches=tuple(stretches))


def _join(parts: Sequence[Beats]) -> Beats:
    """A beat on the border of two stretches may be in both."""
    times_s = np.concatenate([part.times_s for part in (NO_BEATS, *parts)])
    kept = np.diff(times_s, prepend=-np.inf) > 30 / FASTEST_BPM
    return Beats(times_s[kept], np.concatenate([part.sure for part in (NO_BEATS, *parts)])[kept])


def _rate_bpm(beats: Beats, t_s: Signal, slowest_bpm: float) -> Signal:
    """Each moment takes the interval that it lies in.

    Only sure beats count, and through a median of three: mistimed ones would read as variability, which reassures.
    """
    intervals = np.diff(beats.times_s)
    usable = beats.sure[:-1] & beats.sure[1:] & (intervals <= 60 / slowest_bpm)
    rates = np.full(len(beats.times_s) + 1, np.nan)
    rates[1:-1][usable] = ndimage.median_filter(60 / intervals[usable], 3, mode="mirror")
    return rates[np.searchsorted(beats.times_s, t_s)]


def _median(rates_bpm: Signal) -> float | None:
    known = rates_bpm[np.isfinite(rates_bpm)]
    return round(float(np.median(known)), 1) if len(known) else None
