"""Tracings drawn with a ruler, so that a test knows every number in them."""

import numpy as np

from sentinel_core import Recording, Risk, Sensitivity, analyze
from sentinel_core.risk.interface import Thresholds


class Drawing:
    """A steady rate with an irregular ripple of about ``variability_bpm``, and a resting uterus."""

    def __init__(self, minutes, baseline_bpm=140, variability_bpm=10):
        self.t_s = np.arange(int(minutes * 240)) / 4
        ripple = sum(np.sin(2 * np.pi * self.t_s / period_s + period_s) for period_s in (4.3, 6.1, 9.7))
        self.fhr = baseline_bpm + ripple * variability_bpm / 5
        self.uc = 12 + 0.5 * np.sin(self.t_s / 3)

    def bend(self, *corners):
        """Add straight lines between pairs of seconds and bpm."""
        self.fhr += np.interp(self.t_s, *zip(*corners, strict=True))
        return self

    def dip(self, at_s, depth_bpm, fall_s=10, floor_s=25, return_s=10):
        floor_end_s = at_s + fall_s + floor_s
        return self.bend((at_s, 0), (at_s + fall_s, -depth_bpm), (floor_end_s, -depth_bpm), (floor_end_s + return_s, 0))

    def contractions(self, peaks_s, height=50):
        for peak_s in peaks_s:
            self.uc += height * self._bell(peak_s, 80)
        return self

    def gradual_dips(self, nadirs_s, depth_bpm=30):
        for nadir_s in nadirs_s:
            self.fhr -= depth_bpm * self._bell(nadir_s, 110)
        return self

    def lose(self, from_s, until_s=np.inf):
        self.fhr[(self.t_s >= from_s) & (self.t_s < until_s)] = 0
        return self

    def read(self, model=None, **fields):
        return analyze(Recording(name="drawn", fhr=self.fhr, uc=self.uc, **fields), model=model)

    def last_minute(self, **fields):
        return self.read(**fields).minutes[-1]

    def events(self, kind, **fields):
        return [event for event in self.read(**fields).events if event.kind == kind]

    def _bell(self, middle_s, width_s):
        return np.cos(np.pi * np.clip((self.t_s - middle_s) / width_s, -0.5, 0.5)) ** 2


class FixedModel:
    def __init__(self, probability):
        self.probability = probability

    def score(self, minutes):
        thresholds = dict.fromkeys(Sensitivity, Thresholds(raised=0.3, high=0.6))
        return [
            Risk(t_s=each.reading.t_s, probability=self.probability, thresholds=thresholds, model="fixed")
            if each.reading.no_signal_s < 60
            else None
            for each in minutes
        ]


def every(seconds, minutes):
    """Times of contractions that leave the first and last two minutes clear."""
    return np.arange(150, minutes * 60 - 120, seconds)


def with_late_decelerations(minutes, variability_bpm, depth_bpm=30):
    peaks_s = every(180, minutes)
    return Drawing(minutes, variability_bpm=variability_bpm).contractions(peaks_s).gradual_dips(peaks_s + 35, depth_bpm)
