"""Finding detectors: the modules in `methods`, and other packages' entry points."""

import importlib
import pkgutil
import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn

from wakeline.detectors import methods
from wakeline.detectors.base import Detector
from wakeline.detectors.methods.scores import Scores
from wakeline.model import FileError, WakelineError
from wakeline.model.messages import Advice, Message

ENTRY_POINTS = "wakeline.detectors"
_ORDER = (
    "acc",
    "eeg",
    "beats",
    "hr",
    "fusion",
    "rr-cnn",
    "multi-signal",
    "unet",
    "ess",
    "oakley",
    "cole",
    "wrist",
    "onset",
    "stages",
    "scores",
)
AUTO = "auto"
UNTRAINED = "ecg-net"
NO_WEIGHTS = (
    f"{UNTRAINED} ships no weights. Train it on your own nights with wakeline train FOLDER --model {UNTRAINED} -o DIR, "
    "and give that DIR as the detector."
)
AUTO_PRESETS = {"unet": "unet_v2", "eeg": "fitted", "acc": "", "hr": ""}
"""The detectors that `auto` chooses among, each with the built-in preset that it is run with."""


@dataclass(frozen=True, eq=False)
class DetectorFile:
    """`beside` are the modules that it uses from its own folder, by name. `stamp` is a hash of all their code."""

    detector: Detector
    path: Path
    beside: dict[str, Path]
    stamp: str


FILES: list[DetectorFile] = []
"""Those that the user has named in this process, the latest last. `own.python_files` loads them."""


class _Auto(Detector):
    """Stands for whichever detector `choose_detector` takes, until the night is known."""

    id = AUTO
    title = "The best for the night"
    summary = (
        "The best arousal detector for the night's channels: unet with the preset unet_v2 wherever there is an EEG, "
        "else acc on a head accelerometer, else hr on the heart."
    )

    def __init__(self) -> None:
        needs = [need for id in AUTO_PRESETS for need in get_detector(id).needs]
        self.needs = tuple({need.role: replace(need, optional=True) for need in needs}.values())

    def features(self, *_: Any, **__: Any) -> NoReturn:
        raise WakelineError(f"{AUTO} is no method of its own. Name the detector that it chooses for this night.")

    decide = evidence = features


def all_detectors() -> Mapping[str, Detector]:
    """Every detector by id: Wakeline's own, then those of other packages, and of the files that the user has named."""
    return MappingProxyType(_built_in() | _plugins()[0] | {file.detector.id: file.detector for file in FILES})


def file_of(detector: Detector) -> DetectorFile | None:
    return next((file for file in FILES if file.detector is detector), None)


def named_file(id: str) -> DetectorFile | None:
    """The file that this id stands for, since the user has named it."""
    return next((file for file in reversed(FILES) if file.detector.id == id), None)


def is_built_in(id: str) -> bool:
    return id in (*_built_in(), AUTO, UNTRAINED) or id.startswith("scores-")


def plugin_warnings() -> tuple[str, ...]:
    """Why each of the other packages' detectors that could not be loaded was left out."""
    return _plugins()[1]


def get_detector(id: str) -> Detector:
    """The detector with this id, or the trained model at this path. It runs no file, so the id may be anyone's."""
    if id == AUTO:
        return _Auto()
    # The first page needs a few detectors, and loading all of them or looking through other packages takes a while.
    if id in AUTO_PRESETS:
        detector: Detector | None = importlib.import_module(f"{methods.__name__}.{id}").DETECTOR
    else:
        detector = _built_in().get(id) or all_detectors().get(id)
    if detector:
        return detector
    if re.fullmatch(r"scores-[\w-]+", id) and not Path(id).is_dir():
        return Scores(id.lower())
    if id and (found := _from_path(Path(id))):
        return found
    if id == UNTRAINED:
        raise WakelineError(NO_WEIGHTS)
    if id.lower().endswith(".py"):
        advice = Advice("detector", "Use {}.")
        raise FileError(id, Message("is code, which runs only when you name it yourself.", advice))
    if Path(id).name != id and not Path(id).exists():
        raise FileError(id, "there is no such model. Name the folder that `wakeline train` wrote.")
    known = f"There is no detector {id!r}. The detectors are: {', '.join([*all_detectors(), AUTO])}."
    known += " For one in a Python file, name that file."
    raise WakelineError(" ".join([known, *plugin_warnings()]))


def _from_path(path: Path) -> Detector | None:
    if path.is_dir() or (path.name == "model.json" and path.is_file()):
        from wakeline.detectors.networks import load_model

        return load_model(path)
    if path.suffix == ".json" and path.is_file():
        from wakeline.detectors.methods.wrist import WristModel

        return WristModel(path)
    return None


@cache
def _built_in() -> dict[str, Detector]:
    modules = (
        importlib.import_module(f"{methods.__name__}.{info.name}") for info in pkgutil.iter_modules(methods.__path__)
    )
    found = {module.DETECTOR.id: module.DETECTOR for module in modules if hasattr(module, "DETECTOR")}
    return {id: found[id] for id in (*_ORDER, *found) if id in found}


@cache
def _plugins() -> tuple[dict[str, Detector], tuple[str, ...]]:
    from importlib.metadata import entry_points

    found: dict[str, Detector] = {}
    warnings = []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            detector = checked_detector(entry.load(), taken=_built_in() | found)
            found[detector.id] = detector
        except Exception as error:  # noqa: BLE001  (another package's fault must not stop the program)
            warnings.append(f"The detector {entry.name!r} ({entry.value}) was left out: {error}")
    return found, tuple(warnings)


def checked_detector(loaded: object, taken: Container[str] = ()) -> Detector:
    """Someone else's class or instance. Raises `TypeError` or `ValueError` with what is wrong."""
    detector = loaded() if isinstance(loaded, type) else loaded
    if not isinstance(detector, Detector):
        raise TypeError("it is not a wakeline.detectors.Detector.")
    if lacking := [name for name in ("id", "title", "summary") if not hasattr(detector, name)]:
        raise TypeError(f"it has no {' or '.join(lacking)}.")
    if detector.id in taken or detector.id == AUTO:
        raise ValueError(f"the id {detector.id!r} is taken.")
    for changes in (detector.settings(), *detector.presets.values()):
        detector.settings(changes)
    return detector
