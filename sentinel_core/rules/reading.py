"""What the rules say of one minute."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum

from sentinel_core.rules.events import SeveritySign


class Category(IntEnum):
    """NICHD 2008. A tracing that cannot be read has ``None`` instead."""

    NORMAL = 1
    INDETERMINATE = 2
    ABNORMAL = 3


class Figo(StrEnum):
    NORMAL = "normal"
    SUSPICIOUS = "suspicious"
    PATHOLOGICAL = "pathological"


class Variability(StrEnum):
    ABSENT = "absent"
    MINIMAL = "minimal"
    MODERATE = "moderate"
    MARKED = "marked"


class Finding(StrEnum):
    """In order of weight: a reading lists its findings in this order."""

    SINUSOIDAL = "sinusoidal"
    PROLONGED_DECELERATION = "prolonged_deceleration"
    ABSENT_VARIABILITY = "absent_variability"
    BRADYCARDIA = "bradycardia"
    RECURRENT_LATE_DECELERATIONS = "recurrent_late_decelerations"
    SEVERE_DECELERATION = "severe_deceleration"
    RECURRENT_VARIABLE_DECELERATIONS = "recurrent_variable_decelerations"
    MINIMAL_VARIABILITY = "minimal_variability"
    TACHYCARDIA = "tachycardia"
    LATE_DECELERATIONS = "late_decelerations"
    VARIABLE_DECELERATIONS = "variable_decelerations"
    UNCLASSIFIED_DECELERATIONS = "unclassified_decelerations"
    MARKED_VARIABILITY = "marked_variability"
    TACHYSYSTOLE = "tachysystole"
    MATERNAL_COINCIDENCE = "maternal_coincidence"
    TWIN_COINCIDENCE = "twin_coincidence"
    SIGNAL_LOSS = "signal_loss"
    NO_CONTRACTION_SIGNAL = "no_contraction_signal"
    EARLY_DECELERATIONS = "early_decelerations"
    ACCELERATIONS = "accelerations"


DOUBTS = (Finding.MATERNAL_COINCIDENCE, Finding.TWIN_COINCIDENCE, Finding.SIGNAL_LOSS)
"""The findings that put the signal itself in doubt."""


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Events that reach into a window of time. Decelerations are counted by type."""

    contractions: int = 0
    accelerations: int = 0
    early: int = 0
    late: int = 0
    variable: int = 0
    prolonged: int = 0
    unclassified: int = 0
    contractions_with_late: int = 0
    contractions_with_variable: int = 0


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The rules' verdict on the signal up to ``t_s``. What cannot be told is None."""

    t_s: int
    rule_category: Category | None
    figo: Figo | None
    findings: tuple[Finding, ...]
    baseline_bpm: int | None
    variability_bpm: float | None
    variability: Variability | None
    signal_quality: float
    """Share of the last 10 minutes with a measured, not filled, heart rate."""
    contraction_quality: float
    """Share of the last 10 minutes with a usable uterine signal."""
    no_signal_s: float
    """Since the last measured heart rate."""
    last_10_min: Counts
    last_20_min: Counts
    contraction_rate: float | None
    """Contractions in 10 minutes, averaged over the last 30."""
    severity_signs: tuple[SeveritySign, ...]
    """Of the decelerations in the last 10 minutes."""
    longest_deceleration_s: float
    """Of the decelerations in the last 10 minutes."""
    unrecovered_s: float
    """How long a deceleration below 100 bpm has been going on; 0 if none is."""
    deceleration_area_beats: float
    """Over the last 30 minutes."""
    short_term_variation_ms: float | None
    baseline_rise_bpm: int | None
    """Against this labour's first half hour."""
