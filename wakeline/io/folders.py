"""Where Wakeline keeps its own files. `WAKELINE_HOME` moves all of them under one folder."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Settings, montages, the log, and reviews that cannot lie beside their recording."""
    home = os.environ.get("WAKELINE_HOME")
    return Path(home) if home else platformdirs.user_data_path("wakeline", appauthor=False)


def cache_folder() -> Path:
    """What can be deleted and made again."""
    home = os.environ.get("WAKELINE_HOME")
    return Path(home) / "cache" if home else platformdirs.user_cache_path("wakeline", appauthor=False)
