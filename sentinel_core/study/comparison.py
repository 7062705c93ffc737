"""Put every model to the same test: the same labours, the same folds, and a paired bootstrap against the default."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from functools import cache

import numpy as np

from sentinel_core.risk.challengers.ensemble import EnsembleFamily
from sentinel_core.risk.challengers.table import COMPARISON_FORMAT
from sentinel_core.risk.encoder import Encoder
from sentinel_core.risk.family import Scores, find_family
from sentinel_core.risk.interface import Sensitivity
from sentinel_core.study.challengers.resuming import resumable
from sentinel_core.study.cohort import Cohort, build_cohort
from sentinel_core.study.figures import (
    OUTCOMES,
    Figures,
    alarm_figures,
    auc,
    bootstrap,
    discrimination,
    time_to_predict,
)
from sentinel_core.study.folds import FOLDS, deal_folds
from sentinel_core.study.labour import Labour
from sentinel_core.study.progress import track
from sentinel_core.study.recipe import DEFAULT_RECIPE, RECIPES, Recipe, find_recipe
from sentinel_core.study.validation import HeldOut, cross_validate, require_enough

OTHER_DEALS = 3
FUSION_ABLATIONS = ("fusion-no-uterine", "fusion-no-patterns", "fusion-plain-loss")
CONTENDERS = tuple(name for name in RECIPES if name not in FUSION_ABLATIONS)


class Verdict(StrEnum):
    DEFAULT = "default"
    WINS = "wins"
    AHEAD = "ahead"
    """But the gain is within chance, or does not hold on other deals."""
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
        deals = range(1, OTHER_DEALS + 1) if is_ahead(gain) else ()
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
        "fusion_ablation": ablate_fusion(cohort_of("fusion")) if find_recipe("fusion") in recipes else [],
    }


def ablate_fusion(cohort: Cohort) -> list[Figures]:
    """Each variant's ``gain`` over the whole network. Raw scores serve, so each is fitted five times, not fifteen."""
    ph = cohort.ph[cohort.is_last]
    scores = {name: _last_scores(find_recipe(name), cohort) for name in ("fusion", *FUSION_ABLATIONS)}
    return [
        {
            "name": name,
            "auc": {outcome: bootstrap(auc, ph < limit, its) for outcome, limit in OUTCOMES.items()},
            "gain": {outcome: bootstrap(auc, ph < limit, its, scores["fusion"]) for outcome, limit in OUTCOMES.items()},
        }
        for name, its in scores.items()
    ]


def _last_scores(recipe: Recipe, cohort: Cohort) -> Scores:
    fold_of, last = deal_folds(cohort.labours), cohort.inputs[cohort.is_last]
    last_folds, scores = fold_of[cohort.owner[cohort.is_last]], np.empty(len(last))
    for fold in track(range(FOLDS), f"Training {recipe.name}", FOLDS):
        scores[last_folds == fold] = recipe.fit(cohort.select(fold_of != fold), 0).predict(last[last_folds == fold])
    return scores


def is_ahead(gain: Figures) -> bool:
    """On both outcomes, or beyond chance on one. Only such a model is tried on other deals."""
    return min(each["value"] for each in gain.values()) > 0 or _is_beyond_chance(gain)


def _is_beyond_chance(gain: Figures) -> bool:
    return any(each["low"] > 0 for each in gain.values())


def judge(gain: Figures, others: Sequence[Figures]) -> Verdict:
    """To win, a model is ahead beyond chance on one outcome and stays ahead on it in every other deal, while on the
    other outcome it is not behind over all the deals together."""
    if any(each["high"] < 0 for each in gain.values()):
        return Verdict.LOSES
    if not _is_beyond_chance(gain):
        values = [each["value"] for each in gain.values()]
        return Verdict.AHEAD if min(values) > 0 else Verdict.BEHIND if max(values) < 0 else Verdict.LEVEL
    holds = any(gain[name]["low"] > 0 and all(other[name]["value"] > 0 for other in others) for name in OUTCOMES)
    costs_nothing = all(sum(deal[name]["value"] for deal in (gain, *others)) >= 0 for name in OUTCOMES)
    return Verdict.WINS if others and holds and costs_nothing else Verdict.AHEAD
