"""A matched filter over all leads at once, which never judges the beats that it was made from."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sentinel_core.fetal_ecg.filters import TINY, Samples, samples
from sentinel_core.recording import Signal

_FOLDS = 5
_BLOCK = samples(1.5)


class MatchedFilter:
    """The mean fetal complex, whitened by the covariance of the leads in space and time."""

    def __init__(self, leads: Signal, *, half_s: float, ridge: float) -> None:
        half = samples(half_s / 2) * 2
        padded = np.pad(leads, ((0, 0), (half, half))).astype(np.float32)
        # The leads hold nothing above 100 Hz, so every second sample of a complex says it all.
        views = sliding_window_view(padded, 2 * half + 1, axis=1)[:, :, ::2]
        self._views = np.ascontiguousarray(views.transpose(1, 0, 2)).reshape(leads.shape[1], -1)
        covariance = (self._views.T @ self._views).astype(float) / len(self._views)
        floor = ridge * np.trace(covariance) / len(covariance) + TINY
        self._whiten = np.linalg.inv(covariance + floor * np.eye(len(covariance)))
        self._fold = np.arange(len(self._views)) // _BLOCK % _FOLDS

    def respond(self, beats: Samples) -> Signal:
        """How like the complex each sample's surroundings are.

        Each stretch is filtered with the beats of the other stretches. A filter made from noise peaks would find
        those same peaks again, but it finds nothing in noise that it has not seen.
        """
        complexes = self._views[beats].astype(float)
        sizes = np.linalg.norm(complexes, axis=1, keepdims=True)
        complexes /= np.maximum(sizes, np.median(sizes)) + TINY  # One artefact must not become the template.
        others = self._fold[beats] != np.arange(_FOLDS)[:, None]
        weights = self._whiten @ (others @ complexes / np.maximum(others.sum(axis=1, keepdims=True), 1)).T
        responses = self._views @ weights.astype(np.float32)
        return responses[np.arange(len(responses)), self._fold].astype(float)
