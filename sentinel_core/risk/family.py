"""The bedside half of a kind of model: what it reads from a minute, and how it is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from sentinel_core.risk.interface import Minute

if TYPE_CHECKING:
    from sentinel_core.risk.encoder import Encoder

Inputs = NDArray[np.float32]
"""One row a minute. NaN is a value that cannot be told."""
Scores = NDArray[np.float64]

# By name, so that a manifest can ask for one of these and for no other code.
FAMILIES = {
    "hybrid": "sentinel_core.risk.hybrid:HYBRID",
    "reference": "sentinel_core.risk.hybrid:REFERENCE",
    **{
        name: f"sentinel_core.risk.challengers.families:{name.upper()}"
        for name in (
            *("logistic", "forest", "physiology", "exposure", "mlp"),
            *("fusion", "cnn_lstm", "ensemble", "ensemble_all"),
        )
    },
}


@dataclass(frozen=True, kw_only=True)
class Explanation:
    drivers: Mapping[str, Scores] = field(default_factory=dict)
    """For each code of ``risk.driver``, what it added to each row's raw score."""
    attention: Scores | None = None
    """For each row, a weight for each of the last minutes, oldest first."""


class Predictor(Protocol):
    """One fold's fitted model, with whatever scaling or projection was fitted for it."""

    def predict(self, inputs: Inputs) -> Scores:
        """A raw score for each row, higher for worse. It is calibrated linearly, so give log-odds or the like."""
        ...

    def explain(self, inputs: Inputs) -> Explanation: ...

    def save(self, folder: Path) -> None:
        """Write JSON and safetensors into an empty folder. Never a pickle."""
        ...


class Family(Protocol):
    @property
    def uses_encoder(self) -> bool: ...

    @property
    def features(self) -> tuple[str, ...]:
        """Names of the inputs, the embedding aside. A model stored with other names is refused."""
        ...

    def inputs(self, minutes: Sequence[Minute], encoder: "Encoder | None") -> Inputs:
        """Each row depends on its own minute alone, and nothing here is fitted."""
        ...

    def load(self, folder: Path) -> Predictor: ...


def find_family(name: str) -> Family:
    module, attribute = FAMILIES[name].split(":")
    family: Family = getattr(import_module(module), attribute)
    return family
