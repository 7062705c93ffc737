"""The search for a fetal rhythm in about a minute of filtered leads."""

from dataclasses import dataclass

import numpy as np

from sentinel_core.fetal_ecg.evidence import CLEAR_SD, FAINT_SD, LOCKED_SHARE, Evidence, Reason, locked_share, weigh
from sentinel_core.fetal_ecg.filters import Samples, band_pass, samples
from sentinel_core.fetal_ecg.matched import MatchedFilter
from sentinel_core.fetal_ecg.mother import cancel_mother, find_maternal_beats
from sentinel_core.fetal_ecg.rhythm import Track, follow, share_in_common, supported
from sentinel_core.fetal_ecg.sources import FETAL_BAND_HZ, calm, mask_mother, separate, standardise, wavelet_product
from sentinel_core.recording import Signal

_CANCELLING_BAND_HZ = (3, 150)
_MATCHING_BAND_HZ = (10, 100)
_LOOKS = ((1 / 3, 3), (3 / 4, 2))
"""How tall a peak must be against the usual beat, and how many rival rhythms are refined."""
_SAME_RHYTHM = 0.7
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
    found = _Searcher(filtered, find_maternal_beats(filtered)).search()
    evidence = found.rhythm.evidence
    if found.reason is Reason.WRONG_SHAPE and evidence and evidence.may_be_the_mother:
        # Close to the fetus its complex can be the larger one, and was then taken for the mother's.
        swapped = _Searcher(filtered, found.rhythm.beats).search()
        if swapped.reason in (Reason.FETAL_RHYTHM, Reason.WRONG_SHAPE):
            return swapped
    return found


class _Searcher:
    """Looks for a second rhythm beside given maternal beats."""

    def __init__(self, filtered: Signal, maternal: Samples) -> None:
        self._filtered, self._maternal = filtered, maternal
        self._residual = cancel_mother(band_pass(filtered, *_CANCELLING_BAND_HZ), maternal)
        band, wide = band_pass(self._residual, *FETAL_BAND_HZ), band_pass(self._residual, *_MATCHING_BAND_HZ)
        # Separated first and turned down afterwards: a gain that differs between leads would undo the separation.
        if len(filtered) > 1:
            band, wide = np.vstack([band, separate(band)]), separate(wide)
        self._sources = calm(mask_mother(band, maternal))
        self._products = [standardise(wavelet_product(source)) for source in self._sources]
        self._matched = MatchedFilter(calm(mask_mother(wide, maternal)), half_s=0.03, ridge=0.05)

    def search(self) -> Search:
        """A slow heart has few beats to outweigh a quick path through noise, so a second look takes only tall peaks."""
        rivals: list[Rhythm] = []
        for tall_share, count in _LOOKS:
            rivals += self._look(tall_share, count)
            best = max(rivals, key=self._merit)
            if best.evidence and best.evidence.reason is Reason.FETAL_RHYTHM:
                break
        return Search(maternal=self._maternal, residual=self._residual, rhythm=best)

    def _look(self, tall_share: float, count: int) -> list[Rhythm]:
        tracks = [follow(product, tall_share) for product in self._products]
        rivals: list[Rhythm] = []
        for index in sorted(range(len(tracks)), key=lambda index: -self._merit(tracks[index]))[:count]:
            if all(share_in_common(tracks[index].beats, rival.beats) < _SAME_RHYTHM for rival in rivals):
                rivals.append(self._refine(index, tracks[index], tall_share))
        return rivals

    def _merit(self, track: Track | Rhythm) -> float:
        """What is left of the mother is often the clearest rhythm of all, and must not hide a fainter one."""
        return track.score * (1 if locked_share(track.beats, self._maternal) < LOCKED_SHARE else 0.25)

    def _refine(self, index: int, track: Track, tall_share: float) -> Rhythm:
        strength = self._products[index]
        for left in reversed(range(_REFINEMENTS)):
            if len(track.beats) < _FEWEST_TO_WEIGH:
                track = Track(track.beats[:0], 0)
                break
            strength = standardise(mask_mother(self._matched.respond(track.beats)[None], self._maternal)[0])
            # The last round is the same for every rival, so that their scores can be compared.
            track = follow(strength, tall_share) if left else follow(strength)
        beats = _beside_mother(_out_of_noise(strength, track.beats), self._maternal)
        enough = len(beats) >= _FEWEST_TO_WEIGH
        return Rhythm(
            source=self._sources[index],
            product=self._products[index],
            strength=strength,
            beats=beats if enough else beats[:0],
            score=track.score,
            evidence=weigh(strength, beats, self._residual, self._maternal, self._filtered) if enough else None,
        )


def _out_of_noise(strength: Signal, beats: Samples) -> Samples:
    """A path goes on through noise when its heart has stopped. Where a heart was clear, faint peaks are not its own."""
    was_clear = len(beats) and np.quantile(strength[beats], 0.8) >= 2 * CLEAR_SD
    return supported(strength, beats, CLEAR_SD if was_clear else FAINT_SD)


def _beside_mother(beats: Samples, maternal: Samples) -> Samples:
    """Two hearts must beat at once. Where the mother's seems to stop, a rhythm may be hers in another shape."""
    if not len(maternal):
        return beats
    reach = _LONGEST_MATERNAL_PAUSE // 2
    return beats[np.searchsorted(maternal, beats + reach) > np.searchsorted(maternal, beats - reach)]
