"""The search for a fetal rhythm in about a minute of filtered leads."""

from dataclasses import dataclass

import numpy as np

from sentinel_core.fetal_ecg.evidence import FAINT_SD, LOCKED_SHARE, Evidence, Reason, locked_share, weigh
from sentinel_core.fetal_ecg.filters import Samples, band_pass, samples
from sentinel_core.fetal_ecg.matched import MatchedFilter
from sentinel_core.fetal_ecg.mother import cancel_mother, find_maternal_beats
from sentinel_core.fetal_ecg.rhythm import Track, follow, share_in_common, supported
from sentinel_core.fetal_ecg.sources import FETAL_BAND_HZ, calm, mask_mother, separate, standardise, wavelet_product
from sentinel_core.recording import Signal

_CANCELLING_BAND_HZ = (3, 150)
_MATCHING_BAND_HZ = (10, 100)
_RIVALS = 3
_REFINEMENTS = 3
_FEWEST_TO_WEIGH = 6
_LONGEST_MATERNAL_PAUSE = samples(2.5)


@dataclass(frozen=True, kw_only=True, eq=False)
class Rhythm:
    source: Signal
    """The lead or independent component in which it was first seen, in the fetal band."""
    product: Signal
    strength: Signal
    """The matched filter's response, in standard deviations of the noise."""
    beats: Samples
    score: float
    evidence: Evidence | None
    """None if too few beats stand out to measure anything."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Search:
    maternal: Samples
    residual: Signal
    rhythm: Rhythm

    @property
    def reason(self) -> Reason:
        if self.rhythm.evidence:
            return self.rhythm.evidence.reason
        return Reason.MOTHER_ONLY if len(self.maternal) else Reason.NO_HEART


def search(filtered: Signal) -> Search:
    found = _search_beside(filtered, find_maternal_beats(filtered))
    evidence = found.rhythm.evidence
    if found.reason is Reason.WRONG_SHAPE and evidence and evidence.is_wider_than_mother:
        # Close to the fetus its complex can be the larger one, and was then taken for the mother's.
        swapped = _search_beside(filtered, found.rhythm.beats)
        if swapped.reason is Reason.FETAL_RHYTHM:
            return swapped
    return found


def _search_beside(filtered: Signal, maternal: Samples) -> Search:
    residual = cancel_mother(band_pass(filtered, *_CANCELLING_BAND_HZ), maternal)
    band, wide = band_pass(residual, *FETAL_BAND_HZ), band_pass(residual, *_MATCHING_BAND_HZ)
    # Separated first and turned down afterwards: a gain that differs between leads would undo the separation.
    if len(filtered) > 1:
        band, wide = np.vstack([band, separate(band)]), separate(wide)
    sources = calm(mask_mother(band, maternal))
    products = [standardise(wavelet_product(source)) for source in sources]
    tracks = [follow(product) for product in products]
    matched = MatchedFilter(calm(mask_mother(wide, maternal)), half_s=0.03, ridge=0.05)

    def merit(track: Track | Rhythm) -> float:
        return track.score * (1 if locked_share(track.beats, maternal) < LOCKED_SHARE else 0.25)

    rivals: list[Rhythm] = []
    for index in sorted(range(len(tracks)), key=lambda index: -merit(tracks[index])):
        if len(rivals) == _RIVALS or any(share_in_common(tracks[index].beats, rival.beats) > 0.7 for rival in rivals):
            continue
        strength, track = _refine(matched, maternal, products[index], tracks[index])
        beats = _beside_mother(supported(strength, track.beats, FAINT_SD), maternal)
        evidence = weigh(strength, beats, residual, maternal, filtered) if len(beats) >= _FEWEST_TO_WEIGH else None
        rivals.append(
            Rhythm(
                source=sources[index],
                product=products[index],
                strength=strength,
                beats=beats,
                score=track.score,
                evidence=evidence,
            )
        )
    return Search(maternal=maternal, residual=residual, rhythm=max(rivals, key=merit))


def _beside_mother(beats: Samples, maternal: Samples) -> Samples:
    """Two hearts must beat at once. Where the mother's seems to stop, a rhythm may be hers in another shape."""
    if not len(maternal):
        return beats
    reach = _LONGEST_MATERNAL_PAUSE // 2
    return beats[np.searchsorted(maternal, beats + reach) > np.searchsorted(maternal, beats - reach)]


def _refine(matched: MatchedFilter, maternal: Samples, strength: Signal, track: Track) -> tuple[Signal, Track]:
    for _ in range(_REFINEMENTS):
        if len(track.beats) < _FEWEST_TO_WEIGH:
            break
        strength = standardise(mask_mother(matched.respond(track.beats)[None], maternal)[0])
        before, track = track, follow(strength)
        if np.array_equal(before.beats, track.beats):
            break
    return strength, track
