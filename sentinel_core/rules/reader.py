"""Read a tracing minute by minute."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from sentinel_core.cleaning.series import per_second
from sentinel_core.recording import SAMPLE_RATE_HZ, SAMPLES_PER_MINUTE, Signal
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.counting import count_events, is_decided
from sentinel_core.rules.events import Deceleration, Event, SeveritySign
from sentinel_core.rules.figo import HalfHour, figo_class
from sentinel_core.rules.findings import find_deceleration_findings, find_level_findings
from sentinel_core.rules.marks import Marks, cover, since
from sentinel_core.rules.nichd import nichd_category
from sentinel_core.rules.reading import Figo, Finding, Reading
from sentinel_core.rules.signal_checks import coincides, measure_share
from sentinel_core.rules.tracing import Trace, Tracing
from sentinel_core.rules.variability import (
    SINUSOID_WINDOW_S,
    classify_variability,
    is_sine_wave,
    measure_bandwidths,
    measure_short_term_variation,
)

_TEN_MIN = t.READING_WINDOW_S * SAMPLE_RATE_HZ
# An event's foot reaches a little past the edge at which it was cut.
_EVENT_MARGIN_S = 8
_SINUSOID_BREAK_MIN = 3


@dataclass(frozen=True)
class _Level:
    """What the signal between events shows."""

    baseline_bpm: float | None
    variability_bpm: float | None
    short_term_variation_ms: float | None


class Reader:
    """All that the rules remember of one labour."""

    def __init__(self, keep_s: int | None) -> None:
        self._tracing = Tracing(keep_s)
        self._marks = Marks()
        self._last_signal_s = 0.0
        self._baseline_bpm: float | None = None
        self._variability_bpm = None
        self._opening_baselines_bpm: list[float] = []
        self._variabilities_bpm: deque[float | None] = deque(maxlen=t.FIGO_REDUCED_MIN)
        self._sinusoid_s = self._sinusoid_break_min = 0
        self._coincident_until_s = -t.READING_WINDOW_S

    def trace(self, from_s: float, unread: Signal | None = None) -> Trace:
        return self._tracing.copy(from_s, unread, self._marks.events_since(from_s))

    def read_minute(self, minute: Signal, gestation_weeks: int | None) -> Reading:
        """``minute`` has raw rows of fetal rate, uterine activity, maternal pulse and twin's rate."""
        tracing, marks = self._tracing, self._marks
        tracing.append(minute)
        marks.update(tracing, gestation_weeks)
        marks.forget_before(tracing.first_s)
        now_s = tracing.t_s
        ten_s, twenty_s, thirty_s = now_s - t.READING_WINDOW_S, now_s - t.RECURRENCE_WINDOW_S, now_s - t.LONG_WINDOW_S

        dips = marks.decelerations_since(thirty_s)
        decelerations = [each for each in dips if is_decided(each, now_s)]
        recent = since(decelerations, ten_s)
        contractions = since(marks.contractions, thirty_s)
        last_10, last_20 = (
            count_events(since(contractions, at_s), since(marks.accelerations, at_s), since(decelerations, at_s))
            for at_s in (ten_s, twenty_s)
        )
        quality = measure_share(tracing.measured, t.READING_WINDOW_S, now_s)
        has_activity = ~np.isnan(tracing.uc[-t.LONG_WINDOW_S * SAMPLE_RATE_HZ :])
        contraction_quality = measure_share(has_activity, t.READING_WINDOW_S, now_s)
        timed = measure_share(has_activity, t.LONG_WINDOW_S, now_s) >= t.READABLE_SHARE and now_s >= t.LONG_WINDOW_S
        contraction_rate = round(sum(each.peak_s > thirty_s for each in contractions) / 3, 1) if timed else None
        level = self._measure_level([*since(dips, ten_s), *since(marks.accelerations, ten_s)], quality)
        baseline_bpm = None if level.baseline_bpm is None else _nearest_five(level.baseline_bpm)
        variability = None if level.variability_bpm is None else classify_variability(level.variability_bpm)
        signs = tuple(sign for sign in SeveritySign if any(sign in each.signs for each in recent))
        no_signal_s = self._measure_silence()

        doubts = self._find_doubts(quality, no_signal_s)
        findings = doubts | find_level_findings(baseline_bpm, variability, self._follow_sinusoid(), contraction_rate)
        findings |= find_deceleration_findings(last_10, last_20, signs, contraction_quality)
        # A normal reading needs half of its ten minutes to be beyond doubt the fetus's own.
        own = now_s - self._coincident_until_s >= t.READABLE_SHARE * t.READING_WINDOW_S
        readable = now_s >= t.READING_WINDOW_S and own and not doubts and None not in (baseline_bpm, variability)
        figo = self._classify_figo(baseline_bpm, contractions, decelerations)

        return Reading(
            t_s=now_s,
            rule_category=nichd_category(findings, readable),
            figo=figo,
            findings=tuple(finding for finding in Finding if finding in findings),
            baseline_bpm=baseline_bpm,
            variability_bpm=level.variability_bpm,
            variability=variability,
            signal_quality=round(quality, 3),
            contraction_quality=round(contraction_quality, 3),
            no_signal_s=no_signal_s,
            last_10_min=last_10,
            last_20_min=last_20,
            contraction_rate=contraction_rate,
            severity_signs=signs,
            longest_deceleration_s=max((each.duration_s for each in recent), default=0.0),
            unrecovered_s=self._measure_unrecovered(dips),
            deceleration_area_beats=round(sum(each.area_beats for each in dips), 1),
            short_term_variation_ms=level.short_term_variation_ms,
            baseline_rise_bpm=self._measure_rise(level.baseline_bpm),
        )

    def _classify_figo(self, baseline_bpm, contractions, decelerations) -> Figo | None:
        now_s = self._tracing.t_s
        if (
            now_s < t.READING_WINDOW_S
            or measure_share(self._tracing.measured, t.LONG_WINDOW_S, now_s) < t.READABLE_SHARE
        ):
            return None
        self.last = HalfHour(
            t_s=now_s,
            baseline_bpm=baseline_bpm,
            variabilities_bpm=list(self._variabilities_bpm),
            sinusoid_s=self._sinusoid_s,
            contractions=contractions,
            decelerations=decelerations,
        )
        return figo_class(self.last)

    def _measure_level(self, events: Sequence[Event], quality: float) -> _Level:
        tracing = self._tracing
        between = ~cover(events, tracing.t_s, t.READING_WINDOW_S, _EVENT_MARGIN_S).repeat(SAMPLE_RATE_HZ)
        rate = tracing.fhr[-_TEN_MIN:]
        steady = between & tracing.measured[-_TEN_MIN:]
        samples = rate[steady]
        bandwidths_bpm = measure_bandwidths(samples - tracing.baseline[-_TEN_MIN:][steady])
        if len(bandwidths_bpm):
            self._variability_bpm = round(median(bandwidths_bpm.tolist()), 1)
        present = quality * min(t.READING_WINDOW_S, tracing.t_s) >= t.BASELINE_SIGNAL_S
        variability_bpm = self._variability_bpm if present else None
        self._variabilities_bpm.append(variability_bpm)

        calm = samples[len(samples) % SAMPLES_PER_MINUTE :].reshape(-1, SAMPLES_PER_MINUTE)[
            bandwidths_bpm <= t.MODERATE_BPM
        ]
        if calm.size >= t.BASELINE_SIGNAL_S * SAMPLE_RATE_HZ:
            self._baseline_bpm = float(calm.sum()) / calm.size
        # The last known baseline serves through events, but says nothing of ten minutes that hold almost no signal.
        variation_ms = measure_short_term_variation(np.where(between, rate, np.nan))
        return _Level(self._baseline_bpm if present else None, variability_bpm, variation_ms)

    def _measure_silence(self) -> float:
        now_s = self._tracing.t_s
        measured = self._tracing.measured[-2 * SAMPLES_PER_MINUTE :].nonzero()[0]
        if len(measured):
            self._last_signal_s = now_s - 120 + (int(measured[-1]) + 1) / SAMPLE_RATE_HZ
        return now_s - self._last_signal_s

    def _find_doubts(self, quality: float, no_signal_s: float) -> set[Finding]:
        tracing = self._tracing
        doubts = set()
        if coincides(tracing.fhr, tracing.mhr, t.MATERNAL_TOLERANCE_BPM):
            doubts.add(Finding.MATERNAL_COINCIDENCE)
        if coincides(tracing.fhr, tracing.raw[3], t.TWIN_TOLERANCE_BPM):
            doubts.add(Finding.TWIN_COINCIDENCE)
        if doubts:
            self._coincident_until_s = tracing.t_s
        if quality < t.READABLE_SHARE or no_signal_s >= t.SILENCE_S:
            doubts.add(Finding.SIGNAL_LOSS)
        return doubts

    def _follow_sinusoid(self) -> int:
        wave = is_sine_wave(per_second(self._tracing.fhr[-SINUSOID_WINDOW_S * SAMPLE_RATE_HZ :]))
        if wave:
            elapsed_s = 60 * (1 + self._sinusoid_break_min) if self._sinusoid_s else SINUSOID_WINDOW_S
            self._sinusoid_s, self._sinusoid_break_min = self._sinusoid_s + elapsed_s, 0
        else:
            self._sinusoid_break_min += 1
            if self._sinusoid_break_min > _SINUSOID_BREAK_MIN:
                self._sinusoid_s = 0
        return self._sinusoid_s

    def _measure_unrecovered(self, dips: Sequence[Deceleration]) -> float:
        if not dips or not dips[-1].ongoing:
            return 0.0
        fall, tracing = dips[-1], self._tracing
        rates = tracing.fhr[int(fall.start_s - tracing.t_s) * SAMPLE_RATE_HZ :]
        mostly_low = np.count_nonzero(rates < t.UNRECOVERED_BPM) >= np.count_nonzero(rates >= t.UNRECOVERED_BPM)
        return fall.duration_s if mostly_low else 0.0

    def _measure_rise(self, baseline_bpm: float | None) -> int | None:
        if baseline_bpm is None:
            return None
        if len(self._opening_baselines_bpm) < t.LONG_WINDOW_S // 60:
            self._opening_baselines_bpm.append(baseline_bpm)
        return round(baseline_bpm - median(self._opening_baselines_bpm))


def _nearest_five(bpm: float) -> int:
    return 5 * int(bpm / 5 + 0.5)
