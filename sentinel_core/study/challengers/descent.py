"""Gradient descent on a fixed budget, and the losses that it minimises."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from sentinel_core.risk.family import Scores

_BATCH_ROWS = 64
_WEIGHT_DECAY = 0.01
_FOCAL_ALPHA, _FOCAL_GAMMA, _POSITIVE_WEIGHT = 0.25, 2, 5


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        yield


def descend(network: nn.Module, loss_of: Callable[[Tensor], Tensor], chances: Scores, draws: int, rate: float) -> None:
    """Draw that many rows by their chances, in batches. Nothing stops it early: that would cost labours."""
    steps = math.ceil(draws / _BATCH_ROWS)
    batches = torch.multinomial(torch.from_numpy(chances), steps * _BATCH_ROWS, replacement=True).view(steps, -1)
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=_WEIGHT_DECAY, fused=True)
    # Up over the first tenth of the steps, then down to nothing.
    schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min(10 * (step + 1), steps - step) / steps)
    network.train()
    for rows in batches:
        optimiser.zero_grad()
        loss_of(rows).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimiser.step()
        schedule.step()


def focal_loss(logits: Tensor, cases: Tensor) -> Tensor:
    """Cross-entropy that counts a case five times, and a row the less the better it is already told."""
    entropy = binary_cross_entropy_with_logits(logits, cases, reduction="none")
    weights = torch.where(cases > 0, _FOCAL_ALPHA * _POSITIVE_WEIGHT, 1 - _FOCAL_ALPHA)
    return (weights * (1 - (-entropy).exp()) ** _FOCAL_GAMMA * entropy).mean()
