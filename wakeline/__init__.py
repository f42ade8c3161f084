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
    from wakeline.api.arrays import from_arrays, from_scores
    from wakeline.api.batch import batch
    from wakeline.api.keeping import audit, release, status
    from wakeline.api.live import Live, play
    from wakeline.api.night import agree, areas, detect, read_recording, read_scoring, summary, write_scoring
    from wakeline.api.report import report
    from wakeline.api.rerun import rerun
    from wakeline.api.scorers import scorers
    from wakeline.api.stream import Stream
    from wakeline.api.tuning import sweep, tune
    from wakeline.app.from_python import view

__version__ = VERSION
__all__ = [
    "AmbiguousFile",
    "Channel",
    "Event",
    "FileError",
    "Hypnogram",
    "Kind",
    "Live",
    "Recording",
    "Scoring",
    "Stage",
    "Stream",
    "WakelineError",
    "agree",
    "areas",
    "audit",
    "batch",
    "detect",
    "from_arrays",
    "from_scores",
    "play",
    "read_recording",
    "read_scoring",
    "release",
    "report",
    "rerun",
    "scorers",
    "status",
    "summary",
    "sweep",
    "tune",
    "view",
    "write_scoring",
]
_HOMES = {"Stream": "api.stream", "view": "app.from_python", "batch": "api.batch", "report": "api.report"}
_HOMES |= {"tune": "api.tuning", "sweep": "api.tuning", "scorers": "api.scorers", "rerun": "api.rerun"}
_HOMES |= {"from_arrays": "api.arrays", "from_scores": "api.arrays", "Live": "api.live", "play": "api.live"}
_HOMES |= dict.fromkeys(("audit", "status", "release"), "api.keeping")
# The docs name these with dots, so `import wakeline` alone must reach them.
_MODULES = {"agreement": "agreement", "detectors": "detectors", "io": "io.scorings.changes"}


def __getattr__(name: str) -> Any:
    """The functions load on first use, so that a command imports only the readers and detectors it needs."""
    if name in _MODULES:
        _load(_MODULES[name])
        return globals()[name]
    if name not in __all__:
        raise AttributeError(f"module 'wakeline' has no attribute {name!r}")
    return getattr(_load(_HOMES.get(name, "api.night")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _load(module: str) -> Any:
    return importlib.import_module(f"{__name__}.{module}")


Scoring.as_annotations = lambda scoring, raw: _load("api.night").annotations_of(scoring, raw)
