"""Following a rhythm through a signal's peaks: the Viterbi path that is both tall and steady."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from sentinel_core.fetal_ecg.filters import WORKING_HZ, Samples, running_level, samples
from sentinel_core.recording import Mask, Signal

SLOWEST_BPM, FASTEST_BPM = 48, 250
_PEAK_DISTANCE = samples(0.05)
_USUAL_CHANGE = 0.05
"""From one interval to the next, as a share."""
_CHANGE_COST = 0.25
_RESTART_COST = 4.0
_NOISE_PEAK_SD = 1.3
_NEIGHBOURS = 11


@dataclass(frozen=True, eq=False)
class Track:
    beats: Samples
    score: float


def follow(strength: Signal, tall_share: float = 1 / 3) -> Track:
    """``strength`` is in standard deviations of its noise. A peak under ``tall_share`` of the usual is no beat.

    A beat earns by its height and pays for changing the interval. A beat that is not there costs about what a clear
    one earns, so the path bridges one hidden under the mother's but neither doubles a slow heart nor halves a fast one.
    """
    peaks = signal.find_peaks(strength, distance=_PEAK_DISTANCE)[0]
    if len(peaks) < 3:
        return Track(peaks[:0], 0)
    usual = max(float(np.median(running_level(strength, 60 / SLOWEST_BPM, 1, 1))), 2 * _NOISE_PEAK_SD)
    floor = max(tall_share * usual, _NOISE_PEAK_SD)
    reward = np.clip((strength[peaks] - floor) / (usual - floor), -1, 1)
    path, score = _best_path(peaks / WORKING_HZ, reward)
    return Track(peaks[path], score)


def _best_path(times_s: Signal, reward: Signal) -> tuple[list[int], float]:
    """A state is a peak together with the one before it, so that the path knows its last interval."""
    latest = np.searchsorted(times_s, times_s - 60 / FASTEST_BPM, side="right") - 1
    earliest = np.searchsorted(times_s, times_s - 60 / SLOWEST_BPM)
    earlier = latest[:, None] - np.arange(max(int((latest - earliest).max()) + 1, 1))
    allowed = earlier >= earliest[:, None]
    earlier = np.maximum(earlier, 0)
    log_interval = np.log(np.where(allowed, times_s[:, None] - times_s[earlier], 1))
    cost = _CHANGE_COST * np.log1p(((log_interval[:, :, None] - log_interval[earlier]) / _USUAL_CHANGE) ** 2)
    gain = np.where(allowed, reward[:, None], -np.inf)

    score = np.full(earlier.shape, -np.inf)
    best_so_far = np.zeros(len(times_s) + 1)  # Of any path that ends before each peak.
    opening = np.zeros(len(times_s))  # Of beginning a new stretch at each peak.
    first = 0
    while first < len(times_s):
        # Peaks closer together than the shortest interval cannot follow one another, so they are done at once.
        last = max(int(np.searchsorted(latest, first)), first + 1)
        now = slice(first, last)
        opening[now] = best_so_far[latest[now] + 1] + reward[now] - _RESTART_COST
        going_on = (score[earlier[now]] - cost[now]).max(axis=2)
        score[now] = np.maximum(going_on, opening[earlier[now]]) + gain[now]
        best_so_far[first + 1 : last + 1] = np.maximum(
            np.maximum.accumulate(score[now].max(axis=1)), best_so_far[first]
        )
        first = last

    path: list[int] = []
    ends, limit = score.max(axis=1), len(times_s)
    while best_so_far[limit] > 0:
        peak = int(ends[:limit].argmax())
        state = int(score[peak].argmax())
        while True:
            path.append(peak)
            options = score[earlier[peak, state]] - cost[peak, state]
            peak, state = int(earlier[peak, state]), int(options.argmax())
            if opening[peak] >= options[state]:
                break
        path.append(peak)
        limit = latest[peak] + 1
    return path[::-1], float(best_so_far[-1])


def share_in_common(beats: Samples, others: Samples) -> float:
    """Of the beats of both, the share that lie within 50 ms of one of the other's."""
    near = np.abs(beats[:, None] - others) <= _PEAK_DISTANCE
    return 2 * int(near.any(axis=1).sum()) / max(len(beats) + len(others), 1)


def keeps_time(beats: Samples) -> Mask:
    """For each beat but the first and the last, whether the intervals on its two sides are alike."""
    intervals = np.diff(beats)
    return (np.abs(np.diff(intervals)) <= 2 * _USUAL_CHANGE * intervals[1:]) & (
        intervals[1:] <= samples(60 / SLOWEST_BPM)
    )


def supported(strength: Signal, beats: Samples, least_sd: float) -> Samples:
    """Without the stretches where the beats are only the tallest peaks of the noise."""
    return beats[ndimage.median_filter(strength[beats], _NEIGHBOURS, mode="mirror") >= least_sd]
