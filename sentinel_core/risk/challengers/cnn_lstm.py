"""Convolutions, a bidirectional LSTM and attention over the last half hour of both signals."""

import numpy as np
import torch
from torch import Tensor, nn

from sentinel_core.recording import Signal
from sentinel_core.risk.challengers.gaps import centred
from sentinel_core.risk.challengers.network import Network, rate_channels
from sentinel_core.risk.family import Explanation
from sentinel_core.risk.interface import Minute
from sentinel_core.risk.window import last_seconds

WINDOW_MIN = 30
WINDOW_S = 60 * WINDOW_MIN
STATE_SIZE = 2 * 64
FEATURES = (f"fhr_{WINDOW_S}_s", f"standardised_uc_{WINDOW_S}_s")


def measure_signals(minute: Minute) -> Signal:
    # The uterine transducer's scale is relative, so only the shape is kept.
    activity = centred(last_seconds(minute.uc, WINDOW_S))
    return np.concatenate([last_seconds(minute.fhr, WINDOW_S), activity / (activity.std() + 1)])


def _block(given: int, made: int, size: int, stride: int, pooled: int) -> nn.Module:
    convolution = nn.Conv1d(given, made, size, stride, size // 2, bias=False)
    return nn.Sequential(convolution, nn.MaxPool1d(pooled), nn.BatchNorm1d(made), nn.ReLU())


class CnnLstm(Network):
    """The LSTM runs both ways inside the window, which ends at the minute scored: it sees nothing ahead."""

    def __init__(self) -> None:
        super().__init__()
        # Strides and pools multiply to 60, so that one step of the LSTM is one minute of the tracing.
        self.blocks = nn.Sequential(_block(3, 32, 7, 3, 4), _block(32, 64, 3, 1, 5), _block(64, 128, 3, 1, 1))
        self.lstm = nn.LSTM(128, STATE_SIZE // 2, num_layers=2, batch_first=True, bidirectional=True)
        self.attention = nn.Sequential(nn.Linear(STATE_SIZE, 32), nn.Tanh(), nn.Linear(32, 1, bias=False))
        self.head = nn.Sequential(nn.Dropout(0.3), nn.Linear(STATE_SIZE, 1))

    def states(self, inputs: Tensor) -> Tensor:
        """Rows by minutes by ``STATE_SIZE``."""
        rate, activity = inputs.chunk(2, dim=1)
        channels = torch.cat([rate_channels(rate), activity.unsqueeze(1)], dim=1)
        return self.lstm(self.blocks(channels).transpose(1, 2))[0]

    def forward(self, inputs: Tensor) -> Tensor:
        states = self.states(inputs)
        return self.head((self._attend(inputs, states).unsqueeze(2) * states).sum(dim=1)).squeeze(1)

    def explain(self, inputs: Tensor) -> Explanation:
        return Explanation(attention=self._attend(inputs, self.states(inputs)).double().numpy())

    def _attend(self, inputs: Tensor, states: Tensor) -> Tensor:
        """A minute with no heart rate gets no weight, so the tracing is never shaded where there is nothing."""
        blank = inputs[:, :WINDOW_S].reshape(-1, WINDOW_MIN, 60).isnan().all(dim=2)
        return self.attention(states).squeeze(2).masked_fill(blank, -1e4).softmax(dim=1)
