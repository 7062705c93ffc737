"""The one ward of this process, which all screens share."""

import atexit
import sys
import threading

from sentinel_core.ward.settings import WardSettings
from sentinel_core.ward.ward import Ward

_SWITCH_INTERVAL_S = 0.001
"""A message changes threads a dozen times, and at Python's 5 ms a busy neighbour would starve the feed."""

_ward: Ward | None = None
_starting = threading.Lock()


def current_ward(settings: WardSettings | None = None) -> Ward:
    """The first call starts it, from ``settings`` or else from the environment. It stops with the process."""
    global _ward
    with _starting:
        if _ward is None:
            _ward = Ward(settings or WardSettings.from_environment())
            sys.setswitchinterval(_SWITCH_INTERVAL_S)
            _ward.start()
            atexit.register(_ward.close)
        return _ward
