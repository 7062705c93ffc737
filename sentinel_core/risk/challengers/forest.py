"""A random forest, grown and stored by XGBoost so that it needs no pickle."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import xgboost

from sentinel_core.risk.family import Explanation, Inputs, Scores
from sentinel_core.risk.hybrid import HYBRID_FEATURES, by_driver, contributions, load_trees


@dataclass(frozen=True, eq=False)
class Forest:
    """Its score is the trees' mean vote for a pH below 7.15."""

    trees: xgboost.Booster

    def predict(self, inputs: Inputs) -> Scores:
        return np.asarray(self.trees.inplace_predict(inputs), float)

    def explain(self, inputs: Inputs) -> Explanation:
        return by_driver(contributions(self.trees, inputs), HYBRID_FEATURES)

    def save(self, folder: Path) -> None:
        self.trees.save_model(folder / "trees.json")

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(load_trees(folder))
