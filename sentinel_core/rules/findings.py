"""From measures to findings."""

from collections.abc import Sequence

from sentinel_core.rules import thresholds as t
from sentinel_core.rules.counting import is_recurrent
from sentinel_core.rules.events import SeveritySign
from sentinel_core.rules.reading import Counts, Finding, Variability


def find_level_findings(
    baseline_bpm: int | None, variability: Variability | None, sinusoid_s: int, contraction_rate: float | None
) -> set[Finding]:
    return _holding(
        {
            Finding.BRADYCARDIA: baseline_bpm is not None and baseline_bpm < t.BRADYCARDIA_BPM,
            Finding.TACHYCARDIA: baseline_bpm is not None and baseline_bpm > t.TACHYCARDIA_BPM,
            Finding.ABSENT_VARIABILITY: variability is Variability.ABSENT,
            Finding.MINIMAL_VARIABILITY: variability is Variability.MINIMAL,
            Finding.MARKED_VARIABILITY: variability is Variability.MARKED,
            Finding.SINUSOIDAL: sinusoid_s >= t.SINUSOID_S,
            Finding.TACHYSYSTOLE: contraction_rate is not None and contraction_rate > t.TACHYSYSTOLE_PER_10_MIN,
        }
    )


def find_deceleration_findings(
    last_10: Counts, last_20: Counts, signs: Sequence[SeveritySign], contraction_quality: float
) -> set[Finding]:
    # A slipped belt must not hide category 3: with no contractions to count against, repetition alone decides.
    repeated = last_20.contractions < 2 and last_20.variable >= t.RECURRENT_WITHOUT_CONTRACTIONS
    return _holding(
        {
            Finding.ACCELERATIONS: last_10.accelerations > 0,
            Finding.EARLY_DECELERATIONS: last_10.early > 0,
            Finding.LATE_DECELERATIONS: last_10.late > 0,
            Finding.VARIABLE_DECELERATIONS: last_10.variable > 0,
            Finding.UNCLASSIFIED_DECELERATIONS: last_10.unclassified > 0,
            Finding.PROLONGED_DECELERATION: last_10.prolonged > 0,
            Finding.SEVERE_DECELERATION: bool(signs),
            Finding.RECURRENT_LATE_DECELERATIONS: is_recurrent(last_20.contractions_with_late, last_20.contractions),
            Finding.RECURRENT_VARIABLE_DECELERATIONS: repeated
            or is_recurrent(last_20.contractions_with_variable, last_20.contractions),
            Finding.NO_CONTRACTION_SIGNAL: contraction_quality < t.READABLE_SHARE,
        }
    )


def _holding(conditions: dict[Finding, bool]) -> set[Finding]:
    return {finding for finding, holds in conditions.items() if holds}
