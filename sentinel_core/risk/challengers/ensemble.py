"""Several models as one: the mean of their scores, each put on the same scale."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sentinel_core.risk.family import Explanation, Family, Inputs, Predictor, Scores, find_family
from sentinel_core.risk.interface import Minute

if TYPE_CHECKING:
    from sentinel_core.risk.encoder import Encoder

_WEIGHTS = "weights.json"


@dataclass(frozen=True)
class EnsembleFamily:
    """Its inputs are the members' side by side."""

    members: tuple[str, ...]
    """Names of families."""
    widths: tuple[int, ...]
    """Of the inputs of all members but the last, which alone may end in an embedding of any size."""

    @property
    def uses_encoder(self) -> bool:
        return self._families[-1].uses_encoder

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(f"{member}.{name}" for member in self.members for name in find_family(member).features)

    def inputs(self, minutes: Sequence[Minute], encoder: "Encoder | None") -> Inputs:
        return np.hstack([family.inputs(minutes, encoder) for family in self._families])

    def split(self, inputs: Inputs) -> list[Inputs]:
        return [np.ascontiguousarray(part) for part in np.hsplit(inputs, np.cumsum(self.widths))]

    def load(self, folder: Path) -> "Ensemble":
        weights = json.loads((folder / _WEIGHTS).read_text(encoding="utf-8"))
        predictors = [find_family(member).load(folder / member) for member in self.members]
        return Ensemble(self, predictors, [float(weights[member]) for member in self.members])

    @property
    def _families(self) -> list[Family]:
        return list(map(find_family, self.members))


@dataclass(frozen=True, eq=False)
class Ensemble:
    family: EnsembleFamily
    predictors: Sequence[Predictor]
    weights: Sequence[float]

    def predict(self, inputs: Inputs) -> Scores:
        return np.sum([weight * member.predict(its) for member, weight, its in self._each(inputs)], axis=0)

    def explain(self, inputs: Inputs) -> Explanation:
        """The drivers of the members that can name any, and the attention of the one that has it."""
        drivers: dict[str, Scores] = defaultdict(lambda: np.zeros(len(inputs)))
        attention = None
        for member, weight, its in self._each(inputs):
            told = member.explain(its)
            for code, values in told.drivers.items():
                drivers[code] += weight * values
            attention = attention if told.attention is None else told.attention
        return Explanation(drivers=dict(drivers), attention=attention)

    def save(self, folder: Path) -> None:
        for name, member in zip(self.family.members, self.predictors, strict=True):
            (folder / name).mkdir()
            member.save(folder / name)
        weights = dict(zip(self.family.members, self.weights, strict=True))
        (folder / _WEIGHTS).write_text(json.dumps(weights), encoding="utf-8")

    def _each(self, inputs: Inputs) -> list[tuple[Predictor, float, Inputs]]:
        return list(zip(self.predictors, self.weights, self.family.split(inputs), strict=True))
