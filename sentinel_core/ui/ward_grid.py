"""The ward page's tiles, as parts for ``assets/web/ward.js`` to draw."""

import base64
from collections import Counter
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sentinel_core.alerts.card import main_reason
from sentinel_core.recording import SAMPLE_RATE_HZ, Signal
from sentinel_core.rules.events import Deceleration
from sentinel_core.rules.reading import Category
from sentinel_core.rules.tracing import Trace
from sentinel_core.ui.addresses import address_of
from sentinel_core.ui.component import Parts
from sentinel_core.ui.language import duration, language, say
from sentinel_core.ui.panel import UNKNOWN, rounded
from sentinel_core.ui.wording import describe_outcome, label_of
from sentinel_core.ward.labour import Source
from sentinel_core.ward.snapshot import BedState, BedView, Snapshot

MOST_ON_A_SCREEN = 30
_LARGE_IN_A_CROWD = 12
_FRESH_RISK_S = 60
_PIECE_S = 60
_UC_STEP_S = 4
_RATE_WITHIN_S = 5
_NO_SIGNAL = 255

# Shared by every screen: a strip is packed once, however many are watching.
_packed_strips: WeakKeyDictionary[Trace, Parts] = WeakKeyDictionary()


def grid_parts(snapshot: Snapshot, now: datetime, *, all_strips: bool) -> Parts:
    """Every bed has a tile. In a ward too large for one screen, only the most urgent have a strip unless asked."""
    beds = snapshot.beds
    large = len(beds) if all_strips or len(beds) <= MOST_ON_A_SCREEN else _LARGE_IN_A_CROWD
    counts = Counter(view.category for view in beds)
    parts: dict[str, Any] = {
        "order": [view.labour.id for view in beds],
        "large": large,
        "ages_s": [_age_s(view, now) for view in beds],
        "tally": [
            [category, say(f"clinical.category.{category}" if category else "ward.not_read"), counts[category]]
            for category in (Category.ABNORMAL, Category.INDETERMINATE, None, Category.NORMAL)
        ],
    }
    for place, view in enumerate(beds):
        parts[f"bed/{view.labour.id}"] = describe_bed(view)
        if view.strip is not None and place < large:
            parts |= {f"strip/{view.labour.id}{name}": part for name, part in strip_parts(view.strip).items()}
    return parts


def describe_bed(view: BedView) -> dict[str, Any]:
    labour, minute = view.labour, view.assessment
    measures: list[list[str | None]] = [
        ["baseline", rounded(minute.baseline_bpm if minute else None) or UNKNOWN],
        ["variability", rounded(minute.variability_bpm if minute else None) or UNKNOWN],
    ]
    if view.risk:
        age_s = view.risk_age_s or 0
        age = say("ward.updated", age=duration(age_s)) if age_s > _FRESH_RISK_S else None
        measures.append(["risk", f"{view.risk.probability:.0%}", age])
    return {
        "bed": view.bed,
        "name": say("ward.bed_named", bed=view.bed),
        "label": label_of(labour),
        "source": labour.source,
        "source_name": None if labour.source is Source.LIVE else say(f"beds.source.{labour.source}"),
        "state": view.state,
        "category": view.category,
        "status": _status(view),
        "reason": _reason(view),
        "measures": measures,
        "alarm": _alarm(view),
        "address": address_of("patient", {"bed": view.bed}),
    }


def strip_parts(strip: Trace) -> Parts:
    """A byte a second, in pieces of a minute that are cut by the labour's own clock, so that few of them change."""
    if (parts := _packed_strips.get(strip)) is not None:
        return parts
    first_s = _UC_STEP_S * int(np.ceil(strip.start_s / _UC_STEP_S))
    skipped = round((first_s - strip.start_s) * SAMPLE_RATE_HZ)
    fhr, uc = _pack(strip.fhr[skipped::SAMPLE_RATE_HZ]), _pack(strip.uc[skipped :: SAMPLE_RATE_HZ * _UC_STEP_S])
    falls = [[e.type, round(e.start_s), round(e.end_s)] for e in strip.events if isinstance(e, Deceleration)]
    rate_bpm = next((rate for rate in reversed(fhr[-_RATE_WITHIN_S:]) if rate != _NO_SIGNAL), None)
    pieces: dict[str, Any] = {"": {"end_s": strip.end_s, "decelerations": falls, "rate_bpm": rate_bpm}}
    for start_s in range(first_s - first_s % _PIECE_S, first_s + len(fhr), _PIECE_S):
        low, high = max(start_s - first_s, 0), start_s + _PIECE_S - first_s
        channels = fhr[low:high], uc[low // _UC_STEP_S : high // _UC_STEP_S]
        pieces[f"/{start_s // _PIECE_S}"] = [first_s + low, *(base64.b64encode(part).decode() for part in channels)]
    _packed_strips[strip] = pieces
    return pieces


def _pack(signal: Signal) -> bytes:
    return np.where(np.isnan(signal), _NO_SIGNAL, np.clip(np.rint(signal), 0, _NO_SIGNAL - 1)).astype("u1").tobytes()


def _age_s(view: BedView, now: datetime) -> int | None:
    return max(0, int((now - view.updated_at).total_seconds())) if view.updated_at else None


def _status(view: BedView) -> str:
    if view.is_current:
        return say(f"clinical.category.{view.category or 'none'}")
    return say("ward.was_category", category=view.category) if view.category else say("ward.not_live")


def _reason(view: BedView) -> str:
    if view.is_current:
        # Where the last minute has no finding to name, a standing alarm is the thing to know.
        vague = view.category in (Category.NORMAL, None) or (view.assessment and view.assessment.raised_by_model)
        if view.alarms and vague and view.alarms[0].reason.is_clinical:
            return say(f"clinical.alarm_reason.{view.alarms[0].reason}")
        return main_reason(view.assessment, language())
    state = say(f"beds.state.{view.state}")
    if view.state is BedState.ENDED and view.outcome:
        return f"{state} · {describe_outcome(view.outcome)}"
    return f"{state} · {main_reason(view.assessment, language())}" if view.category else state


def _alarm(view: BedView) -> dict[str, Any] | None:
    if not view.alarms:
        return None
    alarm = view.alarms[0]
    return {
        "priority": alarm.priority,
        "label": say(f"alarms.priority.{alarm.priority}"),
        "reason": say(f"clinical.alarm_reason.{alarm.reason}"),
        "acknowledged": alarm.acknowledgement is not None,
    }
