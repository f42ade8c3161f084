"""Where Wakeline keeps its own files. `WAKELINE_HOME` moves all of them under one folder."""

import os
import re
from pathlib import Path

import platformdirs

from wakeline.model import WakelineError

LIMIT_VARIABLE = "WAKELINE_CACHE_GB"
_USUAL_LIMIT = 10.0


def data_folder() -> Path:
    """Settings, montages, the log, and reviews that cannot lie beside their recording."""
    home = os.environ.get("WAKELINE_HOME")
    return Path(home) if home else platformdirs.user_data_path("wakeline", appauthor=False)


def cache_folder() -> Path:
    """What can be deleted and made again."""
    home = os.environ.get("WAKELINE_HOME")
    return Path(home) / "cache" if home else platformdirs.user_cache_path("wakeline", appauthor=False)


def cache_limit() -> float:
    """The bytes that each part of the cache may hold."""
    text = os.environ.get(LIMIT_VARIABLE) or str(_USUAL_LIMIT)
    if not re.fullmatch(r"\d+\.?\d*|\.\d+", text):
        raise WakelineError(f"{LIMIT_VARIABLE} is {text!r}. Set it to a number of gigabytes, or to 0 for no cache.")
    return float(text) * 1e9
