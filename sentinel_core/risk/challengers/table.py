"""Where the comparison of models is kept. ``sentinel compare`` writes it and the evidence page reads it."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sentinel_core.errors import SentinelError
from sentinel_core.paths import SHIPPED_MODELS, user_data_folder

COMPARISON_FORMAT = 1
SHIPPED_COMPARISON = SHIPPED_MODELS / "comparison.json"


def user_comparison_path() -> Path:
    return user_data_folder() / "evidence" / SHIPPED_COMPARISON.name


def read_comparison() -> dict[str, Any]:
    """The user's own comparison, or else the shipped one."""
    for path in (user_comparison_path(), SHIPPED_COMPARISON):
        with suppress(OSError, ValueError, KeyError, TypeError):
            comparison: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
            if comparison["format"] == COMPARISON_FORMAT and comparison["models"]:
                return comparison
    raise SentinelError("challengers.error.no_comparison")
