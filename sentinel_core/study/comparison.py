"""Put every model to the same test: the same labours, the same folds, and a paired bootstrap against the default."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from functools import cache

import numpy as np

from sentinel_core.risk.challengers.ensemble import EnsembleFamily
from sentinel_core.risk.challengers.table import COMPARISON_FORMAT
from sentinel_core.risk.encoder import Encoder
from sentinel_core.risk.family import find_family
from sentinel_core.risk.interface import Sensitivity
from sentinel_core.study.challengers.resuming import resumable
from sentinel_core.study.cohort import Cohort, build_cohort
from sentinel_core.study.figures import OUTCOMES, Figures, alarm_figures, discrimination, time_to_predict
from sentinel_core.study.labour import Labour
from sentinel_core.study.recipe import DEFAULT_RECIPE, Recipe, find_recipe
from sentinel_core.study.validation import HeldOut, cross_validate, require_enough

OTHER_DEALS = 3


class Verdict(StrEnum):
    DEFAULT = "default"
    WINS = "wins"
    AHEAD = "ahead"
    """It seems to win, but the gain is within chance or does not hold on other deals."""
    LEVEL = "level"
    BEHIND = "behind"
    """On both outcomes, though within chance."""
    LOSES = "loses"


def compare_models(labours: Sequence[Labour], recipes: Sequence[Recipe], encoder: Encoder | None) -> Figures:
    """The default comes first, whether it is asked for or not."""
    require_enough(labours)

    @cache
    def cohort_of(name: str) -> Cohort:
        family = find_family(name)
        if not isinstance(family, EnsembleFamily):
            return build_cohort(labours, family, encoder if family.uses_encoder else None)
        members = list(map(cohort_of, family.members))
        return replace(members[0], inputs=np.hstack([member.inputs for member in members]))

    @cache
    def held_out(recipe: Recipe, deal: int) -> HeldOut:
        if recipe.name == "reference":  # The one slow recipe that does not keep its own folds.
            recipe = resumable(recipe, ("risk/hybrid.py", "study/hybrid.py"))
        return cross_validate(recipe, cohort_of(recipe.family), deal=deal).held_out

    default, rows = find_recipe(DEFAULT_RECIPE), []
    for recipe in dict.fromkeys([default, *recipes]):
        own = held_out(recipe, 0)
        gain = discrimination(own, against=held_out(default, 0))
        deals = range(1, OTHER_DEALS + 1) if seems_to_win(gain) else ()
        others = [discrimination(held_out(recipe, deal), against=held_out(default, deal)) for deal in deals]
        rows.append(
            {
                "name": recipe.name,
                "verdict": Verdict.DEFAULT if recipe is default else judge(gain, others),
                "auc": discrimination(own),
                "gain": gain,
                "gain_on_other_deals": others,
                "time_to_predict": time_to_predict(own),
                "alarms": alarm_figures(own, Sensitivity.STANDARD),
            }
        )
    baseline = held_out(default, 0)
    return {
        "format": COMPARISON_FORMAT,
        "labours": {"all": len(labours), **{name: int((baseline.ph < ph).sum()) for name, ph in OUTCOMES.items()}},
        "models": rows,
        "rule_alarms": alarm_figures(baseline, None),
    }


def seems_to_win(gain: Figures) -> bool:
    """Ahead on both outcomes, or ahead beyond chance on one."""
    return all(each["value"] > 0 for each in gain.values()) or any(each["low"] > 0 for each in gain.values())


def judge(gain: Figures, others: Sequence[Figures]) -> Verdict:
    """To win, a model is ahead beyond chance on one outcome and stays ahead on it in every other deal, while on the
    other outcome it is not behind over all the deals together."""
    if any(each["high"] < 0 for each in gain.values()):
        return Verdict.LOSES
    if not seems_to_win(gain):
        return Verdict.BEHIND if all(each["value"] < 0 for each in gain.values()) else Verdict.LEVEL
    holds = any(gain[name]["low"] > 0 and all(other[name]["value"] > 0 for other in others) for name in OUTCOMES)
    costs_nothing = all(sum(deal[name]["value"] for deal in (gain, *others)) >= 0 for name in OUTCOMES)
    return Verdict.WINS if others and holds and costs_nothing else Verdict.AHEAD
