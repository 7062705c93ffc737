"""Contractions on a relative, drifting signal."""

import numpy as np
from scipy.signal import find_peaks

from sentinel_core.cleaning.series import bridge, smooth
from sentinel_core.recording import Signal
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.events import Contraction

_FOOT = 0.8
"""Onset and end are where the activity has fallen by this share of the peak's height."""
_TILT = 1e-6
_REST_WITHIN_S = 150
"""How far to either side of a peak its resting level is looked for."""


def find_contractions(activity: Signal, start_s: int) -> list[Contraction]:
    """Peaks that stand clear of the rest on both sides, in activity at 1 Hz that begins at ``start_s``.

    Height is measured from the nearby troughs, so neither drift nor a step from a moved belt makes a contraction.
    """
    lost = np.isnan(activity)
    if lost.all():
        return []
    level = smooth(smooth(bridge(activity), t.CONTRACTION_SMOOTHING_S), t.CONTRACTION_SMOOTHING_S // 2 | 1)
    # A slight tilt leaves no plateau, on which find_peaks would warn of a peak with no height.
    peaks, shape = find_peaks(
        level + _TILT * np.arange(len(level)),
        distance=t.CONTRACTION_SPACING_S,
        prominence=t.CONTRACTION_HEIGHT,
        width=t.CONTRACTION_S,
        rel_height=_FOOT,
        wlen=2 * _REST_WITHIN_S,
    )
    contractions: list[Contraction] = []
    for peak, left, right, height in zip(
        peaks.tolist(),
        shape["left_ips"].tolist(),
        shape["right_ips"].tolist(),
        shape["prominences"].tolist(),
        strict=True,
    ):
        if lost[peak]:
            continue
        # A tall peak's foot can lie beyond a lower neighbour; the trough between them is then the border.
        for other in peaks[(peaks > left) & (peaks < right) & (peaks != peak)].tolist():
            trough = min(other, peak) + int(level[min(other, peak) : max(other, peak)].argmin())
            left, right = (max(left, trough), right) if other < peak else (left, min(right, trough))
        top = (level[int(left) : int(right) + 1] >= level[peak] - 0.2 * height).nonzero()[0]
        contractions.append(
            Contraction(
                start_s=float(start_s + round(left)),
                end_s=float(start_s + round(right)),
                peak_s=start_s + int(left) + float(top[0] + top[-1] + 1) / 2,
                height=round(height, 1),
            )
        )
    return contractions
