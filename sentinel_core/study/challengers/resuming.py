"""Keep each fitted fold and its scores in the user's cache, so that an interrupted run goes on where it stopped.

A fold is known by all that made it: its rows, their outcomes, the seed and the code. So a stale one is never found,
and an ensemble finds its members already trained.
"""

import hashlib
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from sentinel_core.paths import user_cache_folder
from sentinel_core.risk.family import Explanation, Inputs, Predictor, Scores, find_family
from sentinel_core.study.cohort import Cohort
from sentinel_core.study.recipe import Recipe

_PACKAGE = Path(__file__).resolve().parents[2]
_LIBRARIES = ("torch", "scikit-learn")


@dataclass(frozen=True, eq=False)
class _Kept:
    predictor: Predictor
    folder: Path

    def predict(self, inputs: Inputs) -> Scores:
        path = self.folder / f"{_digest(inputs)}.npy"
        with suppress(OSError, ValueError, EOFError):
            return np.asarray(np.load(path))
        scores = self.predictor.predict(inputs)
        np.save(path, scores)
        return scores

    def explain(self, inputs: Inputs) -> Explanation:
        return self.predictor.explain(inputs)

    def save(self, folder: Path) -> None:
        self.predictor.save(folder)


def resumable(recipe: Recipe, sources: Sequence[str]) -> Recipe:
    """``sources`` are the files, inside the package, that decide what the recipe fits and predicts."""
    code = b"".join((_PACKAGE / source).read_bytes() for source in sources) + repr([*map(version, _LIBRARIES)]).encode()

    def fit(cohort: Cohort, seed: int) -> Predictor:
        rows = (cohort.inputs, cohort.owner, cohort.t_s, cohort.signal_quality, cohort.ph)
        name = _digest(np.frombuffer(code, np.uint8), np.array([seed, len(cohort.labours)]), *rows)
        folder, family = user_cache_folder() / "folds" / recipe.name / name, find_family(recipe.family)
        # Missing or damaged, for which XGBoost, safetensors and torch each have their own errors.
        with suppress(Exception):
            return _Kept(family.load(folder), folder)
        _keep(recipe.fit(cohort, seed), folder)
        return _Kept(family.load(folder), folder)

    return replace(recipe, fit=fit)


def _keep(predictor: Predictor, folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    unfinished = Path(tempfile.mkdtemp(prefix=".", dir=folder.parent))
    predictor.save(unfinished)
    shutil.rmtree(folder, ignore_errors=True)
    unfinished.rename(folder)


def _digest(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:24]
