"""The alert card: an assessment in clinical words."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal

from sentinel_core.alerts.assessment import AlarmReason, Assessment
from sentinel_core.catalogue import Language, text
from sentinel_core.rules.reading import DOUBTS, Category, Finding, Reading

_NO_CONCERN = (Finding.ACCELERATIONS, Finding.EARLY_DECELERATIONS, Finding.NO_CONTRACTION_SIGNAL)
_IMPLIES = {
    Finding.RECURRENT_LATE_DECELERATIONS: Finding.LATE_DECELERATIONS,
    Finding.RECURRENT_VARIABLE_DECELERATIONS: Finding.VARIABLE_DECELERATIONS,
}
_PROMPTS = {
    Finding.PROLONGED_DECELERATION: "acute_causes",
    Finding.TACHYSYSTOLE: "oxytocin",
    Finding.TACHYCARDIA: "temperature",
    Finding.BRADYCARDIA: "confirm_fetal",
    Finding.SINUSOIDAL: "anaemia",
    Finding.ABSENT_VARIABILITY: "medication",
    Finding.MINIMAL_VARIABILITY: "medication",
    Finding.SIGNAL_LOSS: "transducer",
    Finding.MATERNAL_COINCIDENCE: "transducer",
    Finding.TWIN_COINCIDENCE: "twins",
    Finding.NO_CONTRACTION_SIGNAL: "toco",
}
_CATEGORY_PROMPTS: dict[Category | None, tuple[str, ...]] = {
    None: ("transducer",),
    Category.NORMAL: ("routine",),
    Category.INDETERMINATE: ("close_monitoring", "position", "pressure"),
    Category.ABNORMAL: ("evaluate", "resuscitation", "delivery"),
}


@dataclass(frozen=True, kw_only=True)
class Card:
    """Every string is plain text."""

    category: Category | None
    confidence: float
    confidence_source: Literal["model", "signal_quality"]
    confidence_label: str
    """Says in words which of the two the confidence is."""
    headline: str
    explanation: str
    findings: tuple[str, ...]
    risk_drivers: tuple[str, ...]
    """What pushed the model's risk up, the strongest first."""
    recommendations: tuple[str, ...]
    timestamp: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def write_card(assessment: Assessment | None, language: Language, at: datetime) -> Card:
    """``assessment`` is None before the first whole minute, which gives a grey card."""
    category = assessment.category if assessment else None
    risk = assessment.risk_detail if assessment else None
    source: Literal["model", "signal_quality"] = "signal_quality"
    confidence = assessment.signal_quality if assessment else 0.0
    if assessment and risk and assessment.raised_by_model:
        source, confidence = "model", risk.probability
    return Card(
        category=category,
        confidence=round(confidence, 2),
        confidence_source=source,
        confidence_label=text(f"clinical.confidence.{source}", language),
        headline=text(f"clinical.headline.{category or 'none'}", language),
        explanation=_explain(assessment, language) if assessment else text("clinical.explain.just_begun", language),
        findings=_list_findings(assessment, language) if assessment else (),
        risk_drivers=tuple(text(f"risk.driver.{driver.code}", language) for driver in risk.drivers) if risk else (),
        recommendations=tuple(text(f"clinical.prompt.{prompt}", language) for prompt in _choose_prompts(assessment)),
        timestamp=(at if at.tzinfo else at.astimezone()).isoformat(timespec="seconds"),
    )


def main_reason(assessment: Assessment | None, language: Language) -> str:
    """Why a bed is as it is, in a few words."""
    if assessment is None:
        return text("clinical.reason.just_begun", language)
    if assessment.raised_by_model:
        return text("clinical.reason.model", language)
    if assessment.category is None:
        return text(f"clinical.reason.{_unreadable_cause(assessment)}", language)
    if assessment.category is Category.NORMAL and Finding.TACHYSYSTOLE not in assessment.findings:
        return text("clinical.reason.normal", language)
    concerns = _concerns(assessment)
    return _name(concerns[: 2 if assessment.category is Category.ABNORMAL else 1], language).capitalize()


def _concerns(reading: Reading) -> list[Finding]:
    said = {_IMPLIES.get(finding) for finding in reading.findings}
    return [finding for finding in reading.findings if finding not in _NO_CONCERN and finding not in said]


def _name(findings: list[Finding], language: Language) -> str:
    return ", ".join(text(f"clinical.finding.{finding}", language).lower() for finding in findings)


def _unreadable_cause(reading: Reading) -> str:
    causes = [cause.value for cause in DOUBTS if cause in reading.findings]
    return causes[0] if causes else "just_begun" if reading.t_s < 600 else "no_baseline"


def _explain(assessment: Assessment, language: Language) -> str:
    def say(name: str, **values: object) -> str:
        return text(f"clinical.explain.{name}", language, **values)

    if assessment.raised_by_model:
        rules = text(f"clinical.category.{assessment.rule_category or 'none'}", language)
        name = "model_held" if assessment.risk is None else "model"
        sentences = [say(name, category=assessment.category, risk=assessment.risk, rules=rules)]
    elif assessment.category is None:
        sentences = [say(_unreadable_cause(assessment))]
        if assessment.last_read_t_s is not None:
            ago_min = (assessment.t_s - assessment.last_read_t_s) // 60
            sentences.append(say("last_read", category=assessment.last_read_category, count=ago_min))
    else:
        sentences = [say(str(assessment.category), findings=_name(_concerns(assessment), language))]
    clinical = [reason for reason in assessment.alarm_reasons if reason.is_clinical]
    if clinical and (clinical[0] is not AlarmReason.CATEGORY_3 or assessment.category is not Category.ABNORMAL):
        sentences.append(say("alarm", reason=text(f"clinical.alarm_reason.{clinical[0]}", language)))
    if clinical and assessment.risk is not None and not {AlarmReason.RAISED_RISK, AlarmReason.HIGH_RISK} & {*clinical}:
        # The model has seen few of the rare patterns that the rules name, so its figure must not reassure here.
        sentences.append(say("risk_does_not_overrule"))
    return " ".join(sentences)


def _list_findings(reading: Reading, language: Language) -> tuple[str, ...]:
    last_10, last_20 = reading.last_10_min, reading.last_20_min
    counts = {
        Finding.RECURRENT_LATE_DECELERATIONS: last_20.contractions_with_late,
        Finding.RECURRENT_VARIABLE_DECELERATIONS: last_20.contractions_with_variable,
        Finding.LATE_DECELERATIONS: last_10.late,
        Finding.VARIABLE_DECELERATIONS: last_10.variable,
        Finding.UNCLASSIFIED_DECELERATIONS: last_10.unclassified,
        Finding.EARLY_DECELERATIONS: last_10.early,
        Finding.ACCELERATIONS: last_10.accelerations,
    }
    numbers = {
        "baseline": reading.baseline_bpm,
        "variability": reading.variability_bpm,
        "contractions": last_20.contractions,
        "rate": reading.contraction_rate,
        "minutes": reading.longest_deceleration_s / 60,
        "signs": ", ".join(text(f"clinical.sign.{sign}", language) for sign in reading.severity_signs),
        "lost": 1 - reading.signal_quality,
    }
    lines = []
    for finding in reading.findings:
        name = finding.value
        if finding is Finding.SIGNAL_LOSS and reading.no_signal_s >= 60:
            name, counts[finding] = "no_signal", int(reading.no_signal_s // 60)
        elif finding is Finding.RECURRENT_VARIABLE_DECELERATIONS and counts[finding] < 2:
            name, counts[finding] = "recurrent_without_contractions", last_20.variable
        lines.append(text(f"clinical.detail.{name}", language, count=counts.get(finding), **numbers))
    if reading.baseline_bpm and not {Finding.BRADYCARDIA, Finding.TACHYCARDIA} & set(reading.findings):
        lines.append(text("clinical.detail.baseline", language, **numbers))
    if reading.variability == "moderate":
        lines.append(text("clinical.detail.moderate_variability", language, **numbers))
    return tuple(lines)


def _choose_prompts(assessment: Assessment | None) -> list[str]:
    if assessment is None:
        return list(_CATEGORY_PROMPTS[None])
    prompts = list(_CATEGORY_PROMPTS[assessment.category])
    if assessment.alarm == "high":
        # A high alarm asks for the bedside now, whatever the category says and even when the signal is gone.
        prompts = [*_CATEGORY_PROMPTS[Category.ABNORMAL], *(prompts if assessment.category is None else ())]
    elif assessment.alarm == "medium" and assessment.category is Category.NORMAL:
        # The tracing has only just improved: its alarm has not ended yet.
        prompts = ["close_monitoring"]
    prompts += [_PROMPTS[finding] for finding in assessment.findings if finding in _PROMPTS]
    return list(dict.fromkeys(prompts))
