"""Finding the mother's beats, and taking them out of every lead."""

import numpy as np
from scipy import signal

from sentinel_core.fetal_ecg.filters import (
    TINY,
    Samples,
    band_pass,
    cut_beats,
    running_level,
    samples,
    smooth,
    spread,
)
from sentinel_core.fetal_ecg.matched import MatchedFilter
from sentinel_core.fetal_ecg.rhythm import follow, keeps_time, share_in_common, supported
from sentinel_core.fetal_ecg.sources import separate, standardise
from sentinel_core.recording import Signal

_QRS_BAND_HZ = (5, 20)
_SHAPE_BAND_HZ = (5, 40)
_CLEAR_SD = 3.0
_QRS_HALF = samples(0.07)
_REFRACTORY = samples(0.28)
_FEWEST_BEATS = 4
_STEADY_SHARE = 0.75
_STEADIER_BY = 0.1
_BEATS_TO_LEARN_TURNING = 20


def find_maternal_beats(leads: Signal) -> Samples:
    """The beats of the repeating complex that accounts for most of the 5–20 Hz band; none if nothing repeats.

    Every lead and every independent component proposes beats, since any one of them may be noise, or show the
    fetus better than the mother.
    """
    band = band_pass(leads, *_QRS_BAND_HZ)
    wide = _clip_artefacts(band_pass(leads, *_SHAPE_BAND_HZ))
    wide /= spread(wide)
    matched = MatchedFilter(wide, half_s=0.07, ridge=0.1)
    views = [*band, *(separate(wide) if len(leads) > 1 else wide)]
    band = _clip_artefacts(band)
    tried: list[Samples] = []
    best, most = np.array([], np.intp), 0.0
    for view in views:
        beats = _tall_peaks(np.sqrt(smooth(view**2, 0.08)), 0.6)
        if len(beats) < _FEWEST_BEATS or any(share_in_common(beats, other) > 0.9 for other in tried):
            continue
        tried.append(beats)
        beats = _refine(matched, beats)
        energy = len(beats) * float((_template(band, beats) ** 2).sum()) if len(beats) else 0
        if energy > most:
            best, most = beats, energy
    return _on_r_peaks(band, best) if len(best) else best


def _clip_artefacts(leads: Signal) -> Signal:
    limits = np.array([[1.5 * np.median(running_level(lead, 1.5, 1, 1))] for lead in np.abs(leads)])
    return np.clip(leads, -limits, limits)


def _tall_peaks(values: Signal, share: float) -> Samples:
    return signal.find_peaks(values, height=share * running_level(values, 1.5, 7, 1) + TINY, distance=_REFRACTORY)[0]


def _refine(matched: MatchedFilter, beats: Samples) -> Samples:
    """The beats that resemble the proposal's mean complex, or none if too few of them stand out of the noise."""
    for _ in range(2):
        response = matched.respond(beats)
        beats, strength = _tall_peaks(response, 0.5), standardise(response)
        if len(beats) < _FEWEST_BEATS:
            return beats[:0]
        beats = _steadied(beats, strength)
    clear = supported(strength, beats, _CLEAR_SD)
    return clear if len(clear) >= max(_FEWEST_BEATS, len(beats) / 3) else beats[:0]


def _steadied(beats: Samples, strength: Signal) -> Samples:
    """Tall fetal beats and artefacts break up a rhythm. If a steady one runs through them, that is the mother's."""
    needed = max(_STEADY_SHARE, keeps_time(beats).mean() + _STEADIER_BY)
    if needed > 1:
        return beats
    tracked = follow(strength, tall_share=0.6).beats
    is_better = len(tracked) >= max(_FEWEST_BEATS, len(beats) / 2) and keeps_time(tracked).mean() >= needed
    return tracked if is_better else beats


def _template(band: Signal, beats: Samples) -> Signal:
    return np.median(cut_beats(band, beats, _QRS_HALF, _QRS_HALF), axis=1)


def _on_r_peaks(band: Signal, beats: Samples) -> Samples:
    power = (_template(band, beats) ** 2).sum(axis=0)
    moved = beats + int(power.argmax()) - _QRS_HALF
    return moved[(moved >= 0) & (moved < band.shape[1])]


def cancel_mother(leads: Signal, beats: Samples) -> Signal:
    """Subtract the median maternal beat, fitted to each beat in turn."""
    if not len(beats):
        return leads
    interval = float(np.median(np.diff(beats)))
    before, after = min(round(0.36 * interval), samples(0.26)), min(round(0.64 * interval), samples(0.5))
    before = max(before, _QRS_HALF + samples(0.03))
    stacks = cut_beats(leads, beats, before, after)
    offsets = np.arange(-before, after + 1)
    fitted = [_fit_beats(stack, _qrs_part(offsets)) for stack in stacks]
    # Where beats crowd together, their fits are blended; where they are far apart, each fades out.
    taper = signal.windows.tukey(len(offsets), 2 * samples(0.04) / len(offsets)) * (1 + 50 * _qrs_part(offsets))
    at = (beats[:, None] + offsets + before).ravel()
    size = leads.shape[1] + before + after
    weight = np.maximum(np.bincount(at, np.tile(taper, len(beats)), size), 1)
    mother = np.array([np.bincount(at, (lead * taper).ravel(), size) / weight for lead in fitted])
    return leads - mother[:, before:-after]


def _qrs_part(offsets: Samples) -> Signal:
    return np.clip((_QRS_HALF + samples(0.015) - np.abs(offsets)) / samples(0.03), 0, 1)


def _fit_beats(stack: Signal, qrs: Signal) -> Signal:
    """The QRS complex may grow, shift and turn with breathing; the P and T waves may only grow.

    A fit with more freedom would take the fetal beats away too.
    """
    template = np.median(stack, axis=0)
    shapes = np.array([template * qrs, np.gradient(template) * qrs, template * (1 - qrs)])
    fitted = template + (stack - template) @ np.linalg.pinv(shapes, 1e-6) @ shapes
    if len(stack) < _BEATS_TO_LEARN_TURNING:
        return fitted
    left = ((stack - fitted) * qrs)[:, qrs > 0]
    sizes = np.linalg.norm(left, axis=1, keepdims=True)
    tamed = left / (np.maximum(sizes, np.median(sizes)) + TINY)
    turns = np.linalg.eigh(tamed.T @ tamed)[1][:, -2:]
    fitted[:, qrs > 0] += left @ turns @ turns.T
    return fitted
