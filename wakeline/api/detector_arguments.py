"""The detector that a script means, and its settings."""

import os
from collections.abc import Mapping
from typing import Any

from wakeline.api.arrays import from_scores
from wakeline.api.given import WrongType, as_mapping, is_a, is_file
from wakeline.detectors import Detector
from wakeline.detectors.fitted import Fit
from wakeline.detectors.own.functions import FunctionDetector
from wakeline.detectors.own.python_files import named_detector
from wakeline.detectors.registry import checked_detector, is_built_in
from wakeline.model import WakelineError
from wakeline.review.detection.presets import preset_changes, preset_fits


class FittedSettings(dict[str, Any]):
    """What `tune` returns. It knows its nights, so that figures on those are marked as fitted."""

    def __init__(self, settings: Mapping[str, Any], fits: tuple[Fit, ...]) -> None:
        super().__init__(settings)
        self.fits = fits


def as_detector(value: Any) -> Detector:
    if is_file(value):
        return named_detector(os.fspath(value))
    if is_a(value, "pandas", "DataFrame"):
        return from_scores(value)
    is_function = callable(value) and not isinstance(value, type | Detector)
    if not (is_function or isinstance(value, Detector) or (isinstance(value, type) and issubclass(value, Detector))):
        raise WrongType("detector", value, 'an id such as "eeg", a Detector, a function or a pandas table of scores')
    try:
        name = getattr(value, "__name__", "").strip("<>") or "function"
        # Under a built-in detector's id, it would get that one's settings and count as fitted to its nights.
        id = f"my-{name}" if is_built_in(name) else name
        return checked_detector(FunctionDetector(value, id) if is_function else value)
    except (TypeError, ValueError) as error:
        raise WakelineError(f"This detector cannot be used: {error}") from error


def as_detectors(value: Any) -> list[Detector]:
    detectors = [as_detector(each) for each in (value if isinstance(value, list | tuple) else [value])]
    if len({each.id for each in detectors}) < len(detectors):
        raise WakelineError("Two of the detectors have the same id. Give each its own; from_scores takes a name.")
    return detectors


def given_settings(detector: Detector, settings: Any, preset: Any) -> dict[str, Any]:
    """`settings` on top of `preset`."""
    values = preset_changes(detector, preset) if given_preset(preset) else {}
    return values | as_mapping(settings, "settings", '{"threshold": 0.4}')


def given_fits(detector: Detector, settings: Any, preset: Any) -> tuple[Fit, ...]:
    own = settings.fits if isinstance(settings, FittedSettings) else ()
    return (*preset_fits(detector, given_preset(preset)), *own)


def given_preset(preset: Any) -> str | None:
    if preset is not None and not is_file(preset):
        raise WrongType("preset", preset, "a path or the name of a built-in preset")
    return preset and os.fspath(preset)


def given_channels(channels: Any) -> dict[str, str]:
    chosen = as_mapping(channels, "channels", '{"eeg": "C4-M1"}')
    for name in chosen.values():
        if not isinstance(name, str):
            raise WrongType("Each of channels", name, "a channel's name")
    return chosen
