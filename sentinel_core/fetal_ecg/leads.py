"""An abdominal ECG, and a stretch of it made ready to search."""

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

import numpy as np
from scipy import ndimage, signal

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.fetal_ecg.filters import WORKING_HZ, band_pass, remove_mains
from sentinel_core.recording import Signal

LOWEST_RATE_HZ = 200
HIGHEST_RATE_HZ = 50_000
SHORTEST_S = 8
MOST_LEADS = 40
_ECG_BAND_HZ = (0.5, 100)
_DEAD_S = 0.4
_LEAST_LIVE_SHARE = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class AbdominalEcg:
    name: str
    leads: tuple[Signal, ...]
    """Equally long and in one unit, whichever it is. NaN is no signal."""
    lead_names: tuple[str, ...]
    rate_hz: float
    started_at: datetime | None = None
    simulated: bool = False
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        if len({lead.shape for lead in self.leads}) != 1 or self.leads[0].ndim != 1:
            raise SentinelError("clinical.error.unequal_signals")
        if not LOWEST_RATE_HZ <= self.rate_hz <= HIGHEST_RATE_HZ:
            raise SentinelError("fecg.error.rate", rate=self.rate_hz, lowest=LOWEST_RATE_HZ, highest=HIGHEST_RATE_HZ)
        if self.duration_s < SHORTEST_S:
            raise SentinelError("fecg.error.too_short", seconds=self.duration_s, shortest=SHORTEST_S)
        if len(self.leads) > MOST_LEADS:
            raise SentinelError("fecg.error.too_many_leads", count=len(self.leads), most=MOST_LEADS)

    @property
    def duration_s(self) -> float:
        return len(self.leads[0]) / self.rate_hz

    def between(self, start_s: float, end_s: float) -> Signal:
        return np.array(
            [lead[round(start_s * self.rate_hz) : round(end_s * self.rate_hz)] for lead in self.leads], float
        )


@dataclass(frozen=True, eq=False)
class Filtered:
    leads: Signal
    """At the working rate, scaled alike to about 1."""
    numbers: tuple[int, ...]
    """Which of the recording's leads they are. Dead ones are left out."""
    scale: float
    """Multiply by this for the recording's own unit."""
    stretch: float
    """Multiply a time by this: a rate that is no simple fraction of the working one is resampled almost exactly."""


def filter_leads(raw: Signal, rate_hz: float) -> Filtered | None:
    """None if no lead has a signal."""
    revived = {number: lead for number, row in enumerate(raw) if (lead := _revive(row, rate_hz, number)) is not None}
    if not revived:
        return None
    leads = np.array(list(revived.values()))
    scale = float(np.abs(leads).max())
    ratio = Fraction(WORKING_HZ / rate_hz).limit_denominator(500)
    leads = signal.resample_poly(leads / scale, ratio.numerator, ratio.denominator, axis=1, padtype="line")
    leads = remove_mains(band_pass(leads, *_ECG_BAND_HZ))
    return Filtered(leads, tuple(revived), scale, WORKING_HZ / (rate_hz * float(ratio)))


def _revive(lead: Signal, rate_hz: float, number: int) -> Signal | None:
    """Bridge what is missing or flat, and put noise on the bridge.

    Everything later is measured against the background, and next to silence any ripple would look like a beat.
    """
    live = np.isfinite(lead)
    lead = np.where(live, lead, 0)
    size = round(_DEAD_S * rate_hz) | 1
    flat = ndimage.maximum_filter1d(lead, size) == ndimage.minimum_filter1d(lead, size)
    dead = ndimage.maximum_filter1d(flat, size)
    live &= ~dead
    if live.mean() < _LEAST_LIVE_SHARE:
        return None
    lead = lead - np.median(lead[live])
    lead[~live] = np.interp(np.flatnonzero(~live), np.flatnonzero(live), lead[live])
    if dead.any():
        step = max(round(rate_hz / LOWEST_RATE_HZ), 1)
        level = np.median(np.abs(np.diff(lead[live][::step]))) * np.sqrt(step)
        lead[dead] += np.random.default_rng(number).normal(0, level, dead.sum())
    return lead
