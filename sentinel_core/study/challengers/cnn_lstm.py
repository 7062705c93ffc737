"""Pre-train the CNN-LSTM to fill in hidden minutes, with no outcome; then fine-tune it on pH."""

import numpy as np
import torch
from torch import Tensor, nn

from sentinel_core.risk.challengers.cnn_lstm import STATE_SIZE, WINDOW_MIN, WINDOW_S, CnnLstm
from sentinel_core.risk.challengers.network import NetworkPredictor, rate_channels
from sentinel_core.study.challengers.descent import descend, focal_loss, seeded
from sentinel_core.study.cohort import Cohort
from sentinel_core.study.labour import ACIDAEMIC_PH

_PRETRAINING_DRAWS_PER_LABOUR = 16
_DRAWS_PER_LABOUR = 14
_HIDDEN_SHARE = 0.2
_LABELLED_S = 20 * 60
"""pH describes the end of labour, so only windows that end this near it are fine-tuned on."""


def fit_cnn_lstm(cohort: Cohort, seed: int) -> NetworkPredictor:
    inputs, cases = torch.from_numpy(cohort.inputs), torch.from_numpy(cohort.ph < ACIDAEMIC_PH).float()
    with seeded(seed):
        network = CnnLstm()
        pretrain(network, inputs, _PRETRAINING_DRAWS_PER_LABOUR * len(cohort.labours))
        late, draws = (cohort.before_last_s < _LABELLED_S).astype(float), _DRAWS_PER_LABOUR * len(cohort.labours)
        descend(network, lambda at: focal_loss(network(inputs[at]), cases[at]), late, draws, 1e-3)
    return NetworkPredictor(network)


def pretrain(network: CnnLstm, inputs: Tensor, draws: int) -> None:
    """From each minute's state, redraw that minute's heart rate, though a fifth of the minutes are hidden."""
    redraw = nn.Linear(STATE_SIZE, 60)

    def loss_of(rows: Tensor) -> Tensor:
        windows = inputs[rows]
        rate, known = rate_channels(windows[:, :WINDOW_S]).unbind(dim=1)
        hidden = (torch.rand(len(rows), WINDOW_MIN) < _HIDDEN_SHARE).repeat_interleave(60, dim=1)
        windows[:, :WINDOW_S][hidden] = torch.nan
        return ((redraw(network.states(windows)).flatten(1) - rate).square() * known).mean()

    descend(nn.ModuleList([network, redraw]), loss_of, np.ones(len(inputs)), draws, 4e-3)
