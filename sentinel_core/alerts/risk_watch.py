"""From a model's risk, minute by minute, to a level that is steady enough to alarm on."""

from collections import deque
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from sentinel_core.risk.interface import Risk, Sensitivity

SMOOTHING_HALF_LIFE_S = 60
SUSTAINED_S = 120
"""The smoothed risk has to stay at a threshold this long: three minutes' risks in a row."""
RELEASE_S = 240
RELEASE_SHARE = 0.8
"""A level ends when the smoothed risk has stayed under this share of its threshold for ``RELEASE_S``."""


class RiskLevel(IntEnum):
    NONE = 0
    RAISED = 1
    HIGH = 2


@dataclass(frozen=True)
class Band:
    """Where the smoothed risk has stayed. The default is no evidence: it neither starts nor ends a level."""

    floor: float = 0.0
    ceiling: float = 1.0


def holds(held: Any, floor: Any, ceiling: Any, threshold: Any) -> Any:
    """Whether a level stands after this minute. It takes arrays too, for the search for thresholds."""
    return (floor >= threshold) | (held & (ceiling >= RELEASE_SHARE * threshold))


class RiskTrend:
    """Smooths one labour's risk. Only a new risk is evidence: a repeated or a missing one changes nothing."""

    def __init__(self) -> None:
        self._smoothed: deque[tuple[int, float]] = deque(maxlen=max(SUSTAINED_S, RELEASE_S) // 60 + 1)

    def update(self, t_s: int, probability: float) -> Band:
        if self._smoothed:
            then_s, before = self._smoothed[-1]
            if t_s <= then_s:
                return Band()
            probability += (before - probability) * 0.5 ** ((t_s - then_s) / SMOOTHING_HALF_LIFE_S)
        self._smoothed.append((t_s, probability))
        return Band(min(self._since(t_s - SUSTAINED_S), default=0.0), max(self._since(t_s - RELEASE_S), default=1.0))

    def _since(self, from_s: int) -> list[float]:
        """The values back to the last one at or before ``from_s``; none if they do not reach that far."""
        values = []
        for t_s, value in reversed(self._smoothed):
            values.append(value)
            if t_s <= from_s:
                return values
        return []


class RiskWatch:
    """Smoothing, persistence and hysteresis, so that one episode is one alarm."""

    def __init__(self) -> None:
        self._trend = RiskTrend()
        self._raised = self._high = False

    def update(self, t_s: int, risk: Risk | None, sensitivity: Sensitivity) -> RiskLevel:
        """Take the newest risk there is at minute ``t_s``. None, which is no signal, never clears a level."""
        if risk is not None and risk.t_s <= t_s:
            band, thresholds = self._trend.update(risk.t_s, risk.probability), risk.thresholds[sensitivity]
            self._raised = holds(self._raised, band.floor, band.ceiling, thresholds.raised)
            self._high = holds(self._high, band.floor, band.ceiling, thresholds.high)
        return RiskLevel.HIGH if self._high else RiskLevel.RAISED if self._raised else RiskLevel.NONE
