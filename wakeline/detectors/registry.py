"""Finding detectors: the modules in `methods`, and other packages' entry points."""

import importlib
import pkgutil
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType

from wakeline.detectors import methods
from wakeline.detectors.base import Detector
from wakeline.detectors.inputs import MissingChannels, choose_inputs
from wakeline.model import ACC_AXES, Kind, Recording, WakelineError, unit_factor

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
)
_LIMB = re.compile(r"wrist|ankle|\b(arm|hand|leg)\b", re.IGNORECASE)


def all_detectors() -> Mapping[str, Detector]:
    """Every detector by id: Wakeline's own, then those of other packages."""
    return MappingProxyType(_built_in() | _plugins()[0])


def plugin_warnings() -> tuple[str, ...]:
    """Why each of the other packages' detectors that could not be loaded was left out."""
    return _plugins()[1]


def get_detector(id: str) -> Detector:
    """The detector with this id, or the trained model at this path."""
    # Looking through the installed packages takes a while, so Wakeline's own are tried first.
    if detector := _built_in().get(id) or all_detectors().get(id):
        return detector
    if id and (found := _from_path(Path(id))):
        return found
    known = f"There is no detector {id!r}. The detectors are: {', '.join(all_detectors())}."
    raise WakelineError(" ".join([known, *plugin_warnings()]))


def _from_path(path: Path) -> Detector | None:
    if path.is_dir() or (path.name == "model.json" and path.is_file()):
        from wakeline.detectors.networks import load_model

        return load_model(path)
    if path.suffix == ".json" and path.is_file():
        from wakeline.detectors.methods.wrist import WristModel

        return WristModel(path)
    return None


def default_detectors(recording: Recording) -> list[str]:
    """The quick detectors that suit a night's channels, best first."""
    on_head = _accelerometer_is_on_head(recording)
    arousal = [id for id in (("acc", "eeg") if on_head else ("eeg",)) if _can_run(id, recording)]
    return arousal or [id for id in ("ess", "hr") if _can_run(id, recording)][:1]


def _accelerometer_is_on_head(recording: Recording) -> bool:
    """A sensor fine enough for `acc` that says it is on the head, or is recorded with EEG and names no limb."""
    threshold = float(get_detector("acc").parameter("threshold").default)
    fine = [
        axis.label
        for axis in recording.channels_of(*ACC_AXES)
        if (axis.step or 0.0) * (unit_factor(axis.unit, "g") or 0.0) <= threshold and not _LIMB.search(axis.label)
    ]
    return any("head" in label.lower() for label in fine) or bool(fine and recording.channels_of(Kind.EEG))


def _can_run(id: str, recording: Recording) -> bool:
    if id not in _built_in():
        return False
    try:
        choose_inputs(get_detector(id), recording)
    except MissingChannels:
        return False
    return True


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
            detector = _checked(entry.load(), taken=_built_in() | found)
            found[detector.id] = detector
        except Exception as error:  # noqa: BLE001  (another package's fault must not stop the program)
            warnings.append(f"The detector {entry.name!r} ({entry.value}) was left out: {error}")
    return found, tuple(warnings)


def _checked(loaded: object, taken: Mapping[str, Detector]) -> Detector:
    detector = loaded() if isinstance(loaded, type) else loaded
    if not isinstance(detector, Detector):
        raise TypeError("it is not a wakeline.detectors.Detector.")
    if lacking := [name for name in ("id", "title", "summary") if not hasattr(detector, name)]:
        raise TypeError(f"it has no {' or '.join(lacking)}.")
    if detector.id in taken:
        raise ValueError(f"the id {detector.id!r} is taken.")
    for changes in (detector.settings(), *detector.presets.values()):
        detector.settings(changes)
    return detector
