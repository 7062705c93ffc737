"""Whether a rhythm is a fetal heart's. A search always finds something, so each test here is one that noise fails."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy import ndimage, signal

from sentinel_core.fetal_ecg.filters import TINY, WORKING_HZ, Samples, cut_beats, peak_times_s, samples, spread
from sentinel_core.fetal_ecg.rhythm import keeps_time
from sentinel_core.recording import Mask, Signal

CLEAR_SD = 3.0
FAINT_SD = 2.4
STEADY_SHARE = 0.62
LOCKED_SHARE = 0.28
NARROW_HZ = 20
SPIKE_HZ = 45
MACHINE_DRIFT_MS = 2.0
FEWEST_BEATS = 12

_ALIKE_SHARE = 0.78
_NO_RHYTHM_SHARE = 0.45
_NO_SHAPE_SHARE = 0.62
_NARROWER_THAN_MOTHER = 1.2
_PLAINLY_NARROW_HZ = 25
_PLAINLY_SMALLER = 0.5
_RUN_BEATS = 11
_LOCK_WIDTH = samples(0.04)
_DRIFT_BEATS = 16
_TIMING_ERROR_MS = 15
"""Of a beat that stands one standard deviation out of the noise. It shrinks in proportion for a clearer one."""
_SHAPE_HALF = samples(0.08)
_SHAPE_BAND_HZ = (10, 100)


class Verdict(StrEnum):
    DETECTED = "detected"
    UNCERTAIN = "uncertain"
    NOT_DETECTED = "not_detected"


class Reason(StrEnum):
    """Why the verdict is what it is. Words are ``fecg.reason.<code>``."""

    FETAL_RHYTHM = "fetal_rhythm"
    LOST = "lost"
    INTERMITTENT = "intermittent"
    FAINT = "faint"
    UNLIKE = "unlike"
    UNSTEADY = "unsteady"
    WRONG_SHAPE = "wrong_shape"
    MACHINE_REGULAR = "machine_regular"
    NO_MOTHER = "no_mother"
    ONE_FAST_HEART = "one_fast_heart"
    FOLLOWS_MOTHER = "follows_mother"
    MOTHER_ONLY = "mother_only"
    NO_HEART = "no_heart"

    @property
    def verdict(self) -> Verdict:
        if self is Reason.FETAL_RHYTHM:
            return Verdict.DETECTED
        unseen = (Reason.FOLLOWS_MOTHER, Reason.MOTHER_ONLY, Reason.NO_HEART)
        return Verdict.NOT_DETECTED if self in unseen else Verdict.UNCERTAIN


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Measures of the best rhythm that is left once the mother's beats are taken out."""

    beats: int
    clarity_sd: float
    """How far the median beat stands out of the noise, under a filter made from other beats."""
    alike_share: float
    """Of the beats, those that match the complex better than they match its mirror image."""
    steady_share: float
    """Of the beats, those that are the tallest peak of their cycle and keep the interval."""
    locked_share: float
    """Of the beats, the most that come at one and the same distance from a maternal beat."""
    frequency_hz: float
    """The mean frequency of the median complex: higher for a narrower one."""
    maternal_frequency_hz: float | None
    relative_height: float | None
    """Against the mother's complex."""
    drift_ms: float
    """How much the timing varies, beyond the error of measuring it. A heart's does, and a machine's does not."""

    @property
    def is_clear(self) -> bool:
        return self.clarity_sd >= CLEAR_SD and self.beats >= FEWEST_BEATS

    @property
    def repeats_in_shape(self) -> bool:
        return self.alike_share >= self.alike_share_needed

    @property
    def alike_share_needed(self) -> float:
        """Noise gives a half. Few beats must lie three standard errors above that."""
        return min(max(_ALIKE_SHARE, 0.5 + 3 * 0.5 / self.beats**0.5), 1)

    @property
    def is_steady(self) -> bool:
        return self.steady_share >= STEADY_SHARE

    @property
    def is_independent(self) -> bool:
        return self.maternal_frequency_hz is not None and self.locked_share < LOCKED_SHARE

    @property
    def has_fetal_shape(self) -> bool:
        """Narrow, but no spike. Some mothers have as narrow a complex, and then size must tell the two apart."""
        if not NARROW_HZ <= self.frequency_hz <= SPIKE_HZ:
            return False
        narrower = self.frequency_hz >= _NARROWER_THAN_MOTHER * (self.maternal_frequency_hz or 0)
        height = self.relative_height or 0
        if self.frequency_hz >= _PLAINLY_NARROW_HZ:
            return narrower or height <= _PLAINLY_SMALLER
        return narrower and height < 1

    @property
    def may_be_the_mother(self) -> bool:
        """What was taken for hers is as narrow as a fetal complex, and this one is wider."""
        return max(NARROW_HZ, _NARROWER_THAN_MOTHER * self.frequency_hz) <= (self.maternal_frequency_hz or 0)

    @property
    def is_living(self) -> bool:
        return self.drift_ms >= MACHINE_DRIFT_MS

    @property
    def reason(self) -> Reason:
        has_mother = self.maternal_frequency_hz is not None
        if self.steady_share < _NO_RHYTHM_SHARE or (not self.is_clear and self.alike_share < _NO_SHAPE_SHARE):
            return Reason.MOTHER_ONLY if has_mother else Reason.NO_HEART
        tests = (
            (has_mother, Reason.NO_MOTHER),
            (self.is_independent, Reason.FOLLOWS_MOTHER),
            (self.is_clear, Reason.FAINT),
            (self.repeats_in_shape, Reason.UNLIKE),
            (self.is_steady, Reason.UNSTEADY),
            (self.is_living, Reason.MACHINE_REGULAR),
            (self.has_fetal_shape, Reason.WRONG_SHAPE),
        )
        return next((failure for passed, failure in tests if not passed), Reason.FETAL_RHYTHM)


def weigh(strength: Signal, beats: Samples, residual: Signal, maternal: Samples, filtered: Signal) -> Evidence:
    clarity_sd = max(float(np.median(strength[beats])), 1)
    return Evidence(
        beats=len(beats),
        clarity_sd=clarity_sd,
        alike_share=_alike_share(strength, beats),
        steady_share=float(_steady(strength, beats).mean()),
        locked_share=locked_share(beats, maternal),
        frequency_hz=_mean_frequency_hz(residual, beats),
        maternal_frequency_hz=_mean_frequency_hz(filtered, maternal) if len(maternal) else None,
        relative_height=_height(residual, beats) / _height(filtered, maternal) if len(maternal) else None,
        drift_ms=_drift_ms(peak_times_s(strength, beats), clarity_sd),
    )


def _height(leads: Signal, beats: Samples) -> float:
    return float(np.ptp(np.median(cut_beats(leads, beats, _SHAPE_HALF, _SHAPE_HALF), axis=1), axis=1).max()) + TINY


def _drift_ms(times_s: Signal, clarity_sd: float) -> float:
    """Quick changes of rate show from beat to beat, and slow ones add up over a run of beats."""
    intervals = np.diff(times_s)
    usual, run = np.median(intervals), min(_DRIFT_BEATS, len(times_s) // 3)
    # Whole beats are taken off, so that one which was missed does not pass for a change of rate.
    spans = (times_s[run:] - times_s[:-run] + usual / 2) % usual
    varies_ms = 1000 * max(spread(values - np.median(values)).item() for values in (intervals, spans))
    return max(varies_ms - _TIMING_ERROR_MS / clarity_sd, 0)


def _steady(strength: Signal, beats: Samples) -> Mask:
    """For each beat but the first and the last, whether it is the tallest peak of its cycle and keeps the interval."""
    tallest = np.maximum.reduceat(strength, (beats[:-1] + beats[1:]) // 2)[:-1]
    return keeps_time(beats) & (strength[beats[1:-1]] >= tallest)


def sure_beats(strength: Signal, beats: Samples) -> Mask:
    """Clear and steady, like most of their neighbours. Noise gives such a beat now and then, but never a run."""
    good = np.pad(_steady(strength, beats), 1, "edge") & (strength[beats] >= CLEAR_SD)
    return good & ndimage.median_filter(good, _RUN_BEATS, mode="mirror")


def _alike_share(strength: Signal, beats: Samples) -> float:
    """A burst of noise matches the complex upside down as often as upright. A true beat matches it upright."""
    troughs = cut_beats(strength[None], beats, _SHAPE_HALF, _SHAPE_HALF)[0].min(axis=1)
    return float((strength[beats] > -troughs).mean())


def locked_share(beats: Samples, maternal: Samples) -> float:
    """What is left of a maternal wave keeps its distance from the beat before it, or from the one after."""
    if len(maternal) < 2 or not len(beats):
        return 0
    after = np.clip(np.searchsorted(maternal, beats), 1, len(maternal) - 1)
    nearest = np.where(beats - maternal[after - 1] < maternal[after] - beats, after - 1, after)
    lags = [np.sort(beats - maternal[index]) for index in (after - 1, after, nearest)]
    return max(int((np.searchsorted(lag, lag + _LOCK_WIDTH) - np.arange(len(lag))).max()) for lag in lags) / len(beats)


def _mean_frequency_hz(leads: Signal, beats: Samples) -> float:
    """From the product of the spectra of the odd and the even beats' medians, in which their noise cancels."""
    stack = cut_beats(leads, beats, _SHAPE_HALF, _SHAPE_HALF)
    taper = signal.windows.tukey(stack.shape[2], 0.5)
    odd, even = (np.fft.rfft(np.median(stack[:, first::2], axis=1) * taper, WORKING_HZ) for first in (0, 1))
    hz = np.arange(*_SHAPE_BAND_HZ)
    power = (odd * even.conj()).real[:, hz] / ((np.abs(odd - even)[:, hz] ** 2).sum(axis=1, keepdims=True) + TINY)
    return float(np.clip(power.sum(axis=0) @ hz / max(power.sum(), TINY), *_SHAPE_BAND_HZ))
