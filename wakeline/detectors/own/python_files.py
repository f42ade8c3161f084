"""A detector in a Python file.

Such a file is code. Only `named_detector` and `load_detector_file` run one, and they are for what the user has typed or
picked. Reviews, presets and manifests hold ids, and an id never leads to a file.
"""

import hashlib
import inspect
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from wakeline.detectors import registry
from wakeline.detectors.base import Detector
from wakeline.detectors.output_checks import OWN_MODULES, place_of
from wakeline.detectors.own.functions import FunctionDetector
from wakeline.model import FileError


def named_detector(text: str) -> Detector:
    """An id, a model's path or a Python file, as the user named it."""
    return load_detector_file(Path(text)) if is_detector_file(text) else registry.get_detector(text)


def is_detector_file(text: str) -> bool:
    return text.lower().endswith(".py")


def load_detector_file(path: Path) -> Detector:
    """It runs again only if it, or a module beside it that it uses, has changed. From then on its id is known."""
    path = Path(os.path.abspath(path))  # noqa: PTH100 (keeps links as named)
    earlier = next((one for one in reversed(registry.FILES) if one.path == path), None)
    if earlier and earlier.stamp == _stamp(path, earlier.beside):
        loaded = earlier
        registry.FILES.remove(earlier)
    else:
        for name in earlier.beside if earlier else ():
            sys.modules.pop(name, None)
        loaded = _load(path)
    registry.FILES.append(loaded)
    return loaded.detector


def _load(path: Path) -> registry.DetectorFile:
    source, module = _source(path), ModuleType(OWN_MODULES + hashlib.sha256(os.fsencode(path)).hexdigest()[:12])
    module.__file__, sys.modules[module.__name__] = str(path), module
    # As for a script, the modules beside it can be imported. They come last, so that they hide none of Python's.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise FileError(error.filename or path, f"line {error.lineno}: {error.msg}.") from error
    except (Exception, SystemExit) as error:
        raise FileError(path, f"{place_of(error)[1]}{type(error).__name__}: {error}") from error
    try:
        found = _declared(module)
        is_function = callable(found) and not isinstance(found, type | Detector)
        detector = registry.checked_detector(FunctionDetector(found, path.stem) if is_function else found)
    except Exception as error:
        raise FileError(path, f"cannot be used as a detector: {error}") from error
    if registry.is_built_in(detector.id) or Path(detector.id).name != detector.id or is_detector_file(detector.id):
        way_out = "Rename the file." if is_function else "Give it another."
        raise FileError(path, f"cannot have the id {detector.id!r}, which is taken or is a path. {way_out}")
    beside = {
        name: Path(file)
        for name, other in list(sys.modules.items())
        if (file := getattr(other, "__dict__", {}).get("__file__"))
        and Path(file).parent == path.parent
        and not name.startswith((OWN_MODULES, "__"))
    }
    return registry.DetectorFile(detector, path, beside, _stamp(path, beside))


def _declared(module: ModuleType) -> Any:
    """Its `DETECTOR`; or else the one class of detector that it defines; or else its one public function."""
    if hasattr(module, "DETECTOR"):
        return module.DETECTOR
    own = [
        value
        for name, value in vars(module).items()
        if not name.startswith("_") and callable(value) and getattr(value, "__module__", None) == module.__name__
    ]
    classes = [value for value in own if isinstance(value, type) and issubclass(value, Detector)]
    found = [one for one in classes if not inspect.isabstract(one)] or classes or list(filter(inspect.isfunction, own))
    if len(found) != 1:
        names = ", ".join(value.__name__ for value in found)
        held = f"it defines {names}" if found else "it defines no function and no Detector"
        raise TypeError(f"{held}. Say which is meant with a line DETECTOR = NAME.")
    return found[0]


def _source(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}).") from error


def _stamp(path: Path, beside: dict[str, Path]) -> str:
    files = [path, *sorted(file for file in set(beside.values()) if file.is_file())]
    return hashlib.sha256(b"\0".join(map(_source, files))).hexdigest()
