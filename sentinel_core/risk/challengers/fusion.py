"""The fusion network: a ResNet on 20 minutes of heart rate, the mother, and 13 features of both signals."""

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor, nn

from sentinel_core.recording import Signal
from sentinel_core.risk.challengers.gaps import centred
from sentinel_core.risk.challengers.network import Network, Standardise, dense, rate_channels
from sentinel_core.risk.interface import Minute
from sentinel_core.risk.window import last_seconds

WINDOW_S = 20 * 60
DELAYS_S = (0, 10, 20, 30)
"""Two channels give two spatial filters. Delayed copies give more, and let a filter see a late deceleration."""
CHANNELS = 2 * len(DELAYS_S)
PATTERNS = 4

MOTHER = ("age_years", "parity", "gestation_weeks")
STATISTICS = (
    *(f"{signal}_{measure}" for signal in ("fhr", "uc") for measure in ("mean", "spread", "least", "most")),
    "uc_fhr_correlation",
)
FEATURES = (f"fhr_{WINDOW_S}_s", *MOTHER, *STATISTICS, f"covariance_of_{CHANNELS}_delayed_copies")
PARTS = (WINDOW_S, len(MOTHER), len(STATISTICS), CHANNELS**2)


def measure_fusion(minute: Minute) -> Signal:
    """The covariance of the delayed copies is all that a spatial filter's log-variance needs."""
    rate, activity = last_seconds(minute.fhr, WINDOW_S), last_seconds(minute.uc, WINDOW_S)
    delayed = [sliding_window_view(centred(each), WINDOW_S - DELAYS_S[-1])[list(DELAYS_S)] for each in (rate, activity)]
    copies = np.concatenate(delayed)
    mother = np.array([getattr(minute.mother, name) for name in MOTHER], float)
    statistics = [*_describe(rate), *_describe(activity), _correlate(rate, activity)]
    return np.concatenate([rate, mother, statistics, (copies @ copies.T / copies.shape[1]).ravel()])


def _describe(signal: Signal) -> list[float]:
    known = signal[np.isfinite(signal)]
    return [known.mean(), known.std(), known.min(), known.max()] if len(known) else [np.nan] * 4


def _correlate(rate: Signal, activity: Signal) -> float:
    both = np.isfinite(rate + activity)
    first, second = centred(rate[both]), centred(activity[both])
    size = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / size) if size > 0 else np.nan


def _convolve(given: int, made: int, size: int, stride: int) -> nn.Module:
    return nn.Sequential(nn.Conv1d(given, made, size, stride, size // 2, bias=False), nn.BatchNorm1d(made))


class _Residual(nn.Module):
    def __init__(self, given: int, made: int) -> None:
        super().__init__()
        self.path = nn.Sequential(_convolve(given, made, 3, 2), nn.ReLU(), _convolve(made, made, 3, 1))
        self.shortcut = _convolve(given, made, 1, 2)

    def forward(self, signal: Tensor) -> Tensor:
        return (self.path(signal) + self.shortcut(signal)).relu()


class Fusion(Network):
    def __init__(self) -> None:
        super().__init__()
        width = len(STATISTICS) + PATTERNS
        self.filters = nn.Buffer(torch.zeros(PATTERNS, CHANNELS))
        self.standardise_mother, self.standardise_features = Standardise(len(MOTHER)), Standardise(width)
        stem = (_convolve(2, 64, 7, 4), nn.MaxPool1d(4), nn.ReLU())
        self.resnet = nn.Sequential(*stem, _Residual(64, 64), _Residual(64, 128), _Residual(128, 128))
        self.mother = nn.Sequential(dense(len(MOTHER), 10), dense(10, 128, 0.3))
        self.features = dense(width, 128)
        self.head = nn.Sequential(dense(3 * 128, 64, 0.2), nn.Linear(64, 1))

    def measure(self, statistics: Tensor, covariances: Tensor) -> Tensor:
        """The 13 features: the statistics, then the log-variance through each spatial filter."""
        matrices = covariances.reshape(-1, CHANNELS, CHANNELS)
        variances = torch.einsum("pi,nij,pj->np", self.filters, matrices, self.filters)
        return torch.cat([statistics, variances.clamp(min=1e-4).log()], dim=1)

    def forward(self, inputs: Tensor) -> Tensor:
        rate, mother, statistics, covariances = inputs.split(list(PARTS), dim=1)
        branches = [
            self.resnet(rate_channels(rate)).mean(dim=2),
            self.mother(self.standardise_mother(mother)),
            self.features(self.standardise_features(self.measure(statistics, covariances))),
        ]
        return self.head(torch.cat(branches, dim=1)).squeeze(1)
