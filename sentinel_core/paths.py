"""Where the product's own files and the user's files live."""

import os
from pathlib import Path

import platformdirs

_APP_NAME = "SentinelFetal"
_PACKAGE = Path(__file__).resolve().parent

# A wheel carries app.py, pages, assets and models inside the package; a checkout has them beside it.
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
ASSETS = APP_ROOT / "assets"
SHIPPED_MODELS = APP_ROOT / "models"


def user_data_folder() -> Path:
    """The ward's record and the user's own models. ``SENTINEL_HOME`` moves it."""
    home = os.environ.get("SENTINEL_HOME")
    return Path(home) if home else platformdirs.user_data_path(_APP_NAME, appauthor=False)


def user_cache_folder() -> Path:
    """Downloads and whatever else can be made again. ``SENTINEL_HOME`` moves it too."""
    home = os.environ.get("SENTINEL_HOME")
    return Path(home) / "cache" if home else platformdirs.user_cache_path(_APP_NAME, appauthor=False)
