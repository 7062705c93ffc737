"""The training half of a kind of model."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from sentinel_core.errors import SentinelError
from sentinel_core.risk.family import Predictor
from sentinel_core.study.cohort import Cohort

DEFAULT_RECIPE = "hybrid"

# By name, so that one recipe does not wait for another's libraries.
RECIPES = {
    "hybrid": "sentinel_core.study.hybrid:HYBRID",
    "reference": "sentinel_core.study.hybrid:REFERENCE",
    **{
        name: f"sentinel_core.study.challengers.recipes:{name.upper().replace('-', '_')}"
        for name in (
            *("logistic", "forest", "mlp", "fusion", "fusion-no-uterine", "fusion-no-patterns", "fusion-plain-loss"),
            *("cnn-lstm", "physiology", "exposure", "ensemble", "ensemble-all"),
        )
    },
}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    name: str
    family: str
    """A key of ``risk.family.FAMILIES``."""
    fit: Callable[[Cohort, int], Predictor]
    """From training labours and a seed. Whatever is fitted is fitted here, so it cannot see a held-out labour."""


def find_recipe(name: str) -> Recipe:
    if name not in RECIPES:
        raise SentinelError("risk.error.no_such_recipe", name=name, known=", ".join(RECIPES))
    module, attribute = RECIPES[name].split(":")
    recipe: Recipe = getattr(import_module(module), attribute)
    return recipe
