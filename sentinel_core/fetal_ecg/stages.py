"""What there is to see of one stretch's search."""

from dataclasses import dataclass

import numpy as np
import pywt

from sentinel_core.fetal_ecg.filters import WORKING_HZ, Samples, cut_beats, samples, spread
from sentinel_core.fetal_ecg.leads import AbdominalEcg
from sentinel_core.fetal_ecg.stretch import Stretch, work_through
from sentinel_core.recording import Signal

_STACK_HALF = samples(0.1)
_SCALOGRAM_HZ = np.geomspace(8, 100, 32)
_WAVELET = "cmor1.0-1.0"


@dataclass(frozen=True, kw_only=True, eq=False)
class Stages:
    """Signals are at ``t_s``. Those of a lead are of the one that shows the fetus best, in the recording's unit."""

    lead_name: str
    t_s: Signal
    raw: Signal
    filtered: Signal
    residual: Signal
    source: Signal
    product: Signal
    matched: Signal
    maternal: Samples
    fetal: Samples

    def stacked_beats(self) -> tuple[Signal, Signal]:
        """Milliseconds from the beat, and a row for each fetal beat."""
        offsets_ms = np.arange(-_STACK_HALF, _STACK_HALF + 1) * 1000 / WORKING_HZ
        return offsets_ms, cut_beats(self.residual[None], self.fetal, _STACK_HALF, _STACK_HALF)[0]

    def scalogram(self, shown: slice) -> tuple[Signal, Signal]:
        """Frequencies, and a row of complex Morlet magnitudes for each."""
        scales = pywt.frequency2scale(_WAVELET, _SCALOGRAM_HZ / WORKING_HZ)
        return _SCALOGRAM_HZ, np.abs(pywt.cwt(self.residual[shown], scales, _WAVELET, method="fft")[0])


def trace_stages(ecg: AbdominalEcg, stretch: Stretch) -> Stages | None:
    """Search the stretch again: keeping every minute's stages would take many times the recording's own memory."""
    workings = work_through(ecg, stretch.start_s, stretch.end_s)
    if workings is None:
        return None
    filtered, found = workings.filtered, workings.search
    fetal = found.rhythm.beats if len(stretch.fetal.times_s) else found.rhythm.beats[:0]
    row = _clearest(found.residual, fetal) if len(fetal) else 0
    number, t_s = filtered.numbers[row], workings.times_s(np.arange(filtered.leads.shape[1]))
    return Stages(
        lead_name=ecg.lead_names[number],
        t_s=t_s,
        raw=ecg.leads[number].take(np.round(t_s * ecg.rate_hz).astype(int), mode="clip"),
        filtered=filtered.leads[row] * filtered.scale,
        residual=found.residual[row] * filtered.scale,
        source=found.rhythm.source,
        product=found.rhythm.product,
        matched=found.rhythm.strength,
        maternal=found.maternal,
        fetal=fetal,
    )


def _clearest(leads: Signal, beats: Samples) -> int:
    heights = np.ptp(np.median(cut_beats(leads, beats, _STACK_HALF, _STACK_HALF), axis=1), axis=1)
    return int((heights / spread(leads)[:, 0]).argmax())
