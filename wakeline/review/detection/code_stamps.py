"""What tells that the code behind a cached value has changed, whether or not its author raised a version."""

import importlib.util
import inspect
import sys
from functools import cache
from itertools import islice
from pathlib import Path
from types import ModuleType

from wakeline.detectors import Detector
from wakeline.review.detection.cache import digest, stamps

_MOST_FILES = 2000
_CODE = (".py", ".so", ".pyd")
_OWN_FOLDERS = ("model", "io/edf", "io/recordings", "io/tables", "detectors", "review/display")
_PACKAGES = {"unet": "psgscoring", "stages": "yasa"}


def code_stamp(detector: Detector) -> str:
    """Of a plug-in's code, or of the package that one of Wakeline's own detectors takes its model from."""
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
