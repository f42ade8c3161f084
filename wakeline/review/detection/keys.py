"""The keys of what is computed from a night's signals. A key differs whenever its value would.

That takes in the code behind the value, whether or not its author raised a version.
"""

import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Iterable
from functools import cache
from itertools import islice
from pathlib import Path
from types import ModuleType

import numpy as np

from wakeline.detectors import Detector, Inputs, Settings
from wakeline.detectors.registry import file_of
from wakeline.io.disk_store import digest
from wakeline.model import Channel
from wakeline.review.detection.cache import stamps

_PROBED_AT, _PROBED = (0.13, 0.5, 0.87), 64
_MOST_FILES = 2000
_CODE = (".py", ".so", ".pyd")
_OWN_FOLDERS = ("model", "io/edf", "io/recordings", "io/tables", "detectors", "review/display")
_PACKAGES = {"unet": "psgscoring", "stages": "yasa"}


def signals_key(night: str, channels: Iterable[Channel], *how: object) -> str:
    """Of what is made from these channels. A few samples count too: a remembered mapping can change what is read."""
    probe = hashlib.sha256()
    for channel in channels:
        for first in (round(share * channel.length) for share in _PROBED_AT):
            probe.update(np.asarray(channel.samples(first, first + _PROBED), float).tobytes())
    return digest(night, own_code_stamp(), probe.hexdigest(), how)


def inputs_key(night: str, detector: Detector, inputs: Inputs) -> str:
    """All that a detector's features depend on besides its settings."""
    read = detector.stages_read(inputs.stages)
    return signals_key(
        night,
        inputs.channels.values(),
        (detector.id, detector.version, code_stamp(detector), model_stamps(detector.id)),
        (inputs.names, inputs.recording.overruled),
        None if read is None else (read.stages.tolist(), float(read.onset), float(read.epoch_length)),
    )


def features_key(inputs: str, detector: Detector, settings: Settings) -> str:
    slow = [(each, settings[each.name]) for each in detector.parameters if each.slow]
    return digest(inputs, [float(value) if parameter.is_number else value for parameter, value in slow])


def model_stamps(id: str) -> list[tuple[object, ...]]:
    return stamps(sorted(Path(id).glob("*")) or [Path(id)]) if Path(id).name != id else []


def code_stamp(detector: Detector) -> str:
    """Of the code of a user's file or a plug-in, or of the package that a built-in detector takes its model from."""
    if file := file_of(detector):
        return file.stamp
    return _of_class(type(detector)) or _of_package(_PACKAGES.get(detector.id, ""))


@cache
def own_code_stamp() -> str:
    """A checkout's code changes while its version stays."""
    root = Path(__file__).parents[2]
    files = sorted(file for folder in _OWN_FOLDERS for file in (root / folder).rglob("*.py"))
    return digest([(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)])


@cache
def _of_package(name: str) -> str:
    """Installing another version writes its first file anew. The package is not imported."""
    spec = importlib.util.find_spec(name) if name else None
    return digest(stamps([Path(spec.origin)])) if spec and spec.origin else ""


@cache
def _of_class(kind: type) -> str:
    """Taken once in a process, which goes on running the code that it loaded."""
    names = {base.__module__ for base in kind.__mro__} - {"abc", "builtins"}
    modules = [sys.modules[name] for name in names if name in sys.modules and name.partition(".")[0] != "wakeline"]
    files = {file for module in modules for file in _files(module)}
    return digest(stamps(sorted(files))) if files else ""


def _files(module: ModuleType) -> list[Path]:
    """The code of its whole package, or of a lone module and of those beside it that it uses."""
    top = sys.modules.get(module.__name__.partition(".")[0], module)
    if folders := getattr(top, "__path__", None):
        every = (file for folder in folders for file in Path(folder).rglob("*") if file.suffix in _CODE)
        return list(islice(every, _MOST_FILES))
    if (own := _file(module)) is None:
        return []
    used = filter(None, (_file(inspect.getmodule(value)) for value in vars(module).values()))
    return [own, *(file for file in used if file.parent == own.parent)]


def _file(module: ModuleType | None) -> Path | None:
    return Path(name) if (name := getattr(module, "__file__", None)) else None
