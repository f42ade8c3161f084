"""What to run on every night of a cohort: a detector with its settings, channels and way of counting."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from wakeline.agreement import Options
from wakeline.detectors import (
    Automatic,
    Detector,
    Settings,
    get_detector,
)
from wakeline.detectors.fitted import Fit
from wakeline.detectors.own.python_files import load_detector_file
from wakeline.detectors.registry import named_file
from wakeline.io.disk_store import digest
from wakeline.review.detection.keys import model_stamps


class Own:
    """A detector that its id does not lead to. What is cached under one `token` is never used under another."""

    def __init__(self, detector: Detector, token: str = "") -> None:
        self.detector, self.token = detector, token

    def __repr__(self) -> str:
        return f"Own({self.token})"

    def __deepcopy__(self, memo: object) -> "Own":
        # A configuration is copied to make its key, and someone's model may be large or impossible to copy.
        return self


@dataclass(frozen=True)
class RunConfig:
    """What to run on every night. `settings` are complete, and `channels` name a channel for each role.

    `fixes` correct channels' kinds and units. What a night's own review says about channels comes first. Unless
    `corrected`, the reference is the scoring as it was loaded. `areas` asks for AUPRC and AUROC too. For `auto`,
    `settings` hold only changes, each under its detector's id, as in "unet.threshold". `fits` tell which nights
    the settings were fitted to. For the settings that the user left `unstated`, a night's file may state its own.
    """

    detector: str
    settings: Settings
    options: Options = field(default_factory=Options)
    channels: Mapping[str, str] = field(default_factory=dict)
    fixes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    corrected: bool = True
    areas: bool = False
    own: Own | None = None
    fits: tuple[Fit, ...] = ()
    unstated: tuple[str, ...] = ()
    label: str = ""
    """Tells this run from another of the same detector."""
    file: Path | None = None
    """The Python file that the user named, which each worker loads for itself."""

    def __post_init__(self) -> None:
        if not (self.file or self.own) and (named := named_file(self.detector)):
            object.__setattr__(self, "file", named.path)

    @property
    def name(self) -> str:
        """A model is known by its folder alone."""
        return self.label or Path(self.detector).name

    @property
    def method(self) -> Detector:
        if self.own:
            return self.own.detector
        if self.file:
            return load_detector_file(self.file)
        return _detector(self.detector, digest(model_stamps(self.detector)))

    def for_choice(self, choice: Automatic) -> "RunConfig":
        """The configuration of `auto` on a night where it has made this choice."""
        id, roles = choice.detector.id, {need.role for need in choice.detector.needs}
        changes = {key.partition(".")[2]: value for key, value in self.settings.items() if key.startswith(f"{id}.")}
        channels = {role: name for role, name in self.channels.items() if role in roles}
        return replace(self, detector=id, settings=choice.settings | changes, channels=channels)

    def slow_settings(self, settings: Settings | None = None) -> tuple[Any, ...]:
        return tuple((settings or self.settings)[each.name] for each in self.method.parameters if each.slow)


@cache
def _detector(id: str, version: str) -> Detector:
    """A model is loaded once in a process, and again when it has been trained anew."""
    return get_detector(id)
