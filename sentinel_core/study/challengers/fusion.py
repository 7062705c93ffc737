"""Train the fusion network, whole or with one part taken away."""

import numpy as np
import torch
from scipy.linalg import eigh
from torch.nn.functional import binary_cross_entropy_with_logits

from sentinel_core.risk.challengers.fusion import CHANNELS, PARTS, PATTERNS, STATISTICS, WINDOW_S, Fusion
from sentinel_core.risk.challengers.network import NetworkPredictor
from sentinel_core.risk.family import Scores
from sentinel_core.study.challengers.descent import descend, focal_loss, seeded
from sentinel_core.study.cohort import Cohort
from sentinel_core.study.labour import ACIDAEMIC_PH

_APART_S = 10 * 60
_DRAWS_PER_LABOUR = 30
_SHRINKAGE = 0.01


def fit_fusion(
    cohort: Cohort, seed: int, *, uterine: bool = True, patterns: bool = True, focal: bool = True
) -> NetworkPredictor:
    rows = (cohort.before_last_s % _APART_S == 0) & ((cohort.t_s >= WINDOW_S) | cohort.is_last)
    inputs, cases = torch.from_numpy(cohort.inputs[rows]), torch.from_numpy(cohort.ph[rows] < ACIDAEMIC_PH)
    _, mother, statistics, covariances = inputs.split(list(PARTS), dim=1)
    loss = focal_loss if focal else binary_cross_entropy_with_logits
    with seeded(seed):
        network = Fusion()
        if patterns:
            used = CHANNELS if uterine else CHANNELS // 2
            matrices = covariances.double().reshape(-1, CHANNELS, CHANNELS)[:, :used, :used]
            network.filters[:, :used] = torch.from_numpy(fit_spatial_filters(matrices.numpy(), cases.numpy()))
        network.standardise_mother.fit(mother)
        network.standardise_features.fit(network.measure(statistics, covariances))
        if not uterine:
            network.standardise_features.scale[[name.startswith("uc_") for name in STATISTICS] + [False] * PATTERNS] = 0
        draws = _DRAWS_PER_LABOUR * len(cohort.labours)
        descend(network, lambda at: loss(network(inputs[at]), cases[at].float()), np.ones(len(inputs)), draws, 1e-3)
    return NetworkPredictor(network)


def fit_spatial_filters(covariances: Scores, cases: np.ndarray) -> Scores:
    """Common spatial patterns: two filters with the least variance in cases against others, two with the most."""
    of_cases = covariances[cases].mean(axis=0)
    of_both = of_cases + covariances[~cases].mean(axis=0)
    # Without it, labours that all lack a uterine signal would make the matrix singular.
    steadying = _SHRINKAGE * (np.trace(of_both) / len(of_both) + 1) * np.eye(len(of_both))
    filters = eigh(of_cases + steadying / 2, of_both + steadying)[1].T
    return np.vstack([filters[: PATTERNS // 2], filters[-PATTERNS // 2 :]])
