"""Wakeline: review sleep arousals and stages against what detectors found. For research, not diagnosis."""

import importlib
from typing import TYPE_CHECKING, Any

from wakeline.model import (
    VERSION,
    AmbiguousFile,
    Channel,
    Event,
    FileError,
    Hypnogram,
    Kind,
    Recording,
    Scoring,
    Stage,
    WakelineError,
)

if TYPE_CHECKING:
    from wakeline.api import Stream, agree, detect, read_recording, read_scoring, write_scoring

__version__ = VERSION
__all__ = [
    "AmbiguousFile",
    "Channel",
    "Event",
    "FileError",
    "Hypnogram",
    "Kind",
    "Recording",
    "Scoring",
    "Stage",
    "Stream",
    "WakelineError",
    "agree",
    "detect",
    "read_recording",
    "read_scoring",
    "write_scoring",
]
# The docs name these with dots, so `import wakeline` alone must reach them.
_MODULES = {"agreement": "wakeline.agreement", "detectors": "wakeline.detectors", "io": "wakeline.io.scorings.changes"}


def __getattr__(name: str) -> Any:
    """The functions load on first use, so that a command imports only the readers and detectors it needs."""
    if name in _MODULES:
        importlib.import_module(_MODULES[name])
        return globals()[name]
    if name not in __all__:
        raise AttributeError(f"module 'wakeline' has no attribute {name!r}")
    from wakeline import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
