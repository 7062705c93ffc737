"""The category shown and the alarm, from a reading, a risk and the minutes before."""

from sentinel_core.alerts.assessment import AlarmReason, Assessment
from sentinel_core.alerts.risk_watch import RiskLevel, RiskWatch
from sentinel_core.risk.interface import Risk, Sensitivity
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.reading import DOUBTS, Category, Finding, Reading

MEDIUM_FALL_S, HIGH_FALL_S = 180, 300
NO_HEART_RATE_S = 180
MINIMAL_FOR_MIN = 3
"""Variability that only dips under the line for a minute or two is the noise of its measure, and alarms nobody."""
CLEAR_AFTER_MIN = 5
"""Minutes of good signal without its condition that end a clinical alarm, so that one episode is one alarm."""

_RECURRENT = {Finding.RECURRENT_LATE_DECELERATIONS, Finding.RECURRENT_VARIABLE_DECELERATIONS}
_FLOORS = {RiskLevel.RAISED: Category.INDETERMINATE, RiskLevel.HIGH: Category.ABNORMAL}
_RISK_REASONS = {RiskLevel.RAISED: AlarmReason.RAISED_RISK, RiskLevel.HIGH: AlarmReason.HIGH_RISK}


class Policy:
    """One labour's alarm state."""

    def __init__(self) -> None:
        self._risk_watch = RiskWatch()
        self._level = RiskLevel.NONE
        self._quiet_min: dict[AlarmReason, int] = {}
        self._minimal_min = 0
        self._last: Assessment | None = None

    def assess(self, reading: Reading, risk: Risk | None, sensitivity: Sensitivity) -> Assessment:
        doubtful = is_doubtful(reading)
        level = self._risk_watch.update(reading.t_s, risk, sensitivity)
        self._level = max(level, self._level) if doubtful else level
        reasons = self._hold(self._find_clinical(reading), doubtful) | _find_technical(reading)
        category = reading.rule_category
        if self._level is not RiskLevel.NONE:
            reasons.add(_RISK_REASONS[self._level])
            category = max(category or Category.NORMAL, _FLOORS[self._level])

        last = self._last
        last_read = (last.last_read_category, last.last_read_t_s) if last else (None, None)
        if category is not None:
            last_read = (category, reading.t_s)
        self._last = Assessment(
            **vars(reading),
            category=category,
            category_for_s=60 + (last.category_for_s if last and last.category == category else 0),
            last_read_category=last_read[0],
            last_read_t_s=last_read[1],
            alarm_reasons=tuple(reason for reason in AlarmReason if reason in reasons),
            risk_detail=risk,
        )
        return self._last

    def _find_clinical(self, reading: Reading) -> set[AlarmReason]:
        findings = set(reading.findings)
        slow = reading.baseline_bpm is not None and reading.baseline_bpm < t.UNRECOVERED_BPM
        # After ten minutes a fall is called a baseline, but the fetus has not recovered for being renamed.
        became_baseline = slow and AlarmReason.DECELERATION_5_MIN in self._quiet_min
        self._minimal_min = self._minimal_min + 1 if Finding.MINIMAL_VARIABILITY in findings else 0
        conditions = {
            AlarmReason.CATEGORY_3: reading.rule_category is Category.ABNORMAL,
            AlarmReason.DECELERATION_5_MIN: reading.unrecovered_s >= HIGH_FALL_S or became_baseline,
            AlarmReason.DECELERATION_3_MIN: reading.unrecovered_s >= MEDIUM_FALL_S,
            AlarmReason.LOW_BASELINE: slow,
            AlarmReason.ABSENT_VARIABILITY: Finding.ABSENT_VARIABILITY in findings,
            AlarmReason.MINIMAL_WITH_DECELERATIONS: self._minimal_min >= MINIMAL_FOR_MIN and findings & _RECURRENT,
        }
        return {reason for reason, holds in conditions.items() if holds}

    def _hold(self, holding: set[AlarmReason], doubtful: bool) -> set[AlarmReason]:
        """Losing the signal never clears an alarm: only a minute that can be trusted counts towards its end."""
        quiet_min = {reason: minutes + (not doubtful) for reason, minutes in self._quiet_min.items()}
        quiet_min |= dict.fromkeys(holding, 0)
        self._quiet_min = {reason: minutes for reason, minutes in quiet_min.items() if minutes < CLEAR_AFTER_MIN}
        return set(self._quiet_min)


def is_doubtful(reading: Reading) -> bool:
    """Whether the signal is too poor, or too possibly someone else's, to end an alarm."""
    return any(doubt in reading.findings for doubt in DOUBTS)


def _find_technical(reading: Reading) -> set[AlarmReason]:
    conditions = {
        AlarmReason.NO_HEART_RATE: reading.no_signal_s >= NO_HEART_RATE_S,
        AlarmReason.MATERNAL_COINCIDENCE: Finding.MATERNAL_COINCIDENCE in reading.findings,
        AlarmReason.TWIN_COINCIDENCE: Finding.TWIN_COINCIDENCE in reading.findings,
    }
    return {reason for reason, holds in conditions.items() if holds}
