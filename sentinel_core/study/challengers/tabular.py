"""Train the models that read a row of features: three lines, the forest and the perceptron."""

from collections.abc import Sequence

import numpy as np
import torch
import xgboost
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.utils.class_weight import compute_sample_weight
from torch.nn.functional import cross_entropy

from sentinel_core.risk.challengers.exposure import EXPOSURE_FEATURES
from sentinel_core.risk.challengers.families import MAPPED_FEATURES, RESERVE_FEATURES, THREE_RULE_FEATURES
from sentinel_core.risk.challengers.forest import Forest
from sentinel_core.risk.challengers.network import Line, NetworkPredictor, Perceptron
from sentinel_core.risk.family import Inputs, Scores
from sentinel_core.risk.features import Feature
from sentinel_core.study.challengers.descent import descend, seeded
from sentinel_core.study.cohort import Cohort
from sentinel_core.study.hybrid import RIDGE, fall_of_ph, fit_line, reference_windows, weigh_rows
from sentinel_core.study.labour import ACIDAEMIC_PH

_MLP_DRAWS_PER_LABOUR = 100
_CELL_SCALE = 0.15
"""Hundreds of neighbouring cells say much the same, so each is held back harder than a named feature."""
_FOREST = {
    "num_parallel_tree": 200,
    "max_depth": 6,
    "eta": 1,
    "subsample": 0.632,
    "colsample_bynode": 0.25,
    "min_child_weight": 5,
    "reg_lambda": 0,
    "max_bin": 32,
    "nthread": 1,
}


def fit_logistic(cohort: Cohort, seed: int) -> NetworkPredictor:
    inputs, ph, weights = _late_rows(cohort)
    line, values = _standardised(THREE_RULE_FEATURES, inputs)
    line.weights = torch.tensor(LogisticRegression().fit(values, ph < ACIDAEMIC_PH, weights).coef_[0]).float()
    return NetworkPredictor(line)


def fit_physiology(cohort: Cohort, seed: int) -> NetworkPredictor:
    """The hybrid's ridge regression on the fall of pH, over other features."""
    inputs, ph, weights = _late_rows(cohort)
    line, values = _standardised(RESERVE_FEATURES, inputs)
    directions = np.array([feature.direction for feature in RESERVE_FEATURES])
    line.weights = torch.tensor(fit_line(values, fall_of_ph(ph), weights, directions)).float()
    return NetworkPredictor(line)


def fit_exposure(cohort: Cohort, seed: int) -> NetworkPredictor:
    """Ridge regression on the fall of pH. No direction is imposed: which cells are bad is what it has to learn."""
    inputs, ph, weights = _late_rows(cohort)
    line, values = _standardised(MAPPED_FEATURES, inputs)
    scales = np.ones(len(MAPPED_FEATURES))
    scales[-len(EXPOSURE_FEATURES) :] = _CELL_SCALE
    line.weights = torch.tensor(scales * Ridge(RIDGE).fit(values * scales, fall_of_ph(ph), weights).coef_).float()
    return NetworkPredictor(line)


def fit_forest(cohort: Cohort, seed: int) -> Forest:
    """One round of parallel trees, by squared error on 0 and 1, which splits as Gini's impurity does."""
    inputs, ph, weights = _late_rows(cohort)
    rows = xgboost.DMatrix(inputs, ph < ACIDAEMIC_PH, weight=weights, nthread=1)
    return Forest(xgboost.train(_FOREST | {"seed": seed}, rows, 1))


def fit_mlp(cohort: Cohort, seed: int) -> NetworkPredictor:
    """On the reference recipe's windows and classes, each class drawn equally often."""
    rows, classes = reference_windows(cohort)
    inputs, wanted = torch.from_numpy(cohort.inputs[rows]), torch.from_numpy(classes).long()
    chances, draws = compute_sample_weight("balanced", classes), _MLP_DRAWS_PER_LABOUR * len(cohort.labours)
    with seeded(seed):
        network = Perceptron(inputs.shape[1])
        network.standardise.fit(inputs)
        descend(network, lambda at: cross_entropy(network.classes(inputs[at]), wanted[at]), chances, draws, 1e-3)
    return NetworkPredictor(network)


def _late_rows(cohort: Cohort) -> tuple[Inputs, Scores, Scores]:
    weights = weigh_rows(cohort)
    rows = weights > 0
    return cohort.inputs[rows], cohort.ph[rows], weights[rows]


def _standardised(features: Sequence[Feature], inputs: Inputs) -> tuple[Line, Scores]:
    line = Line(features)
    line.standardise.fit(torch.from_numpy(inputs))
    return line, line.standardise(torch.from_numpy(inputs)).double().numpy()
