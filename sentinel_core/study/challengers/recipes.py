"""The challengers by name, and the ensembles made of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sentinel_core.risk.challengers import families
from sentinel_core.risk.challengers.ensemble import Ensemble, EnsembleFamily
from sentinel_core.risk.family import Predictor
from sentinel_core.study.challengers.cnn_lstm import fit_cnn_lstm
from sentinel_core.study.challengers.fusion import fit_fusion
from sentinel_core.study.challengers.resuming import resumable
from sentinel_core.study.challengers.tabular import fit_exposure, fit_forest, fit_logistic, fit_mlp, fit_physiology
from sentinel_core.study.cohort import Cohort
from sentinel_core.study.recipe import Recipe, find_recipe

_NETWORK = ("risk/challengers/network.py", "study/challengers/descent.py")
_FUSION = (*_NETWORK, "risk/challengers/fusion.py", "study/challengers/fusion.py")
_CNN_LSTM = (*_NETWORK, "risk/challengers/cnn_lstm.py", "study/challengers/cnn_lstm.py")
_TABULAR = (*_NETWORK, "risk/challengers/forest.py", "study/challengers/tabular.py", "study/hybrid.py")


def _fusion(name: str, fit: Callable[[Cohort, int], Predictor]) -> Recipe:
    return resumable(Recipe(name=name, family="fusion", fit=fit), _FUSION)


def _fit_ensemble(family: EnsembleFamily, cohort: Cohort, seed: int) -> Ensemble:
    """Equal votes: each member's score is divided by its spread over the training labours. No weight is learnt."""
    predictors, weights = [], []
    for member, inputs in zip(family.members, family.split(cohort.inputs), strict=True):
        predictors.append(find_recipe(member.replace("_", "-")).fit(replace(cohort, inputs=inputs), seed))
        spread = float(predictors[-1].predict(inputs[cohort.is_last]).std())
        weights.append(1 / spread / len(family.members) if spread > 1e-6 else 0)
    return Ensemble(family, predictors, weights)


LOGISTIC = Recipe(name="logistic", family="logistic", fit=fit_logistic)
PHYSIOLOGY = Recipe(name="physiology", family="physiology", fit=fit_physiology)
EXPOSURE = Recipe(name="exposure", family="exposure", fit=fit_exposure)
FOREST = resumable(Recipe(name="forest", family="forest", fit=fit_forest), _TABULAR)
MLP = resumable(Recipe(name="mlp", family="mlp", fit=fit_mlp), _TABULAR)
FUSION = _fusion("fusion", fit_fusion)
FUSION_NO_UTERINE = _fusion("fusion-no-uterine", partial(fit_fusion, uterine=False))
FUSION_NO_PATTERNS = _fusion("fusion-no-patterns", partial(fit_fusion, patterns=False))
FUSION_PLAIN_LOSS = _fusion("fusion-plain-loss", partial(fit_fusion, focal=False))
CNN_LSTM = resumable(Recipe(name="cnn-lstm", family="cnn_lstm", fit=fit_cnn_lstm), _CNN_LSTM)
ENSEMBLE = Recipe(name="ensemble", family="ensemble", fit=partial(_fit_ensemble, families.ENSEMBLE))
ENSEMBLE_ALL = Recipe(name="ensemble-all", family="ensemble_all", fit=partial(_fit_ensemble, families.ENSEMBLE_ALL))
