"""What a detector declares. Sliders, flags, presets and the threshold search are all made from this."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from numpy.typing import NDArray

from wakeline.model import (
    AROUSAL,
    Channel,
    Detection,
    Evidence,
    Gaps,
    Hypnogram,
    Kind,
    Progress,
    Recording,
    Scoring,
    WakelineError,
)
from wakeline.model.lead import Lead

Value = float | bool | str
Settings = Mapping[str, Any]
"""A checked value for each of a detector's parameters, by name."""
Features = Mapping[str, NDArray[Any]]
"""Plain numeric arrays, so that they can be cached on disk without pickles."""

_SWITCH_WORDS = {
    "true": True,
    "on": True,
    "yes": True,
    "1": True,
    "false": False,
    "off": False,
    "no": False,
    "0": False,
}


@dataclass(frozen=True)
class Parameter:
    """A number from `low` to `high`, a switch, or one of `choices`, by the type of `default`.

    `slow` marks those that change the features; the others only change the decision, so they are live.
    `advanced` ones are folded away in the window and left out of a search unless named. `log` spaces a slider
    or a sweep by ratio.
    """

    name: str
    title: str
    default: Value
    help: str
    unit: str = ""
    low: float = 0.0
    high: float = 1.0
    step: float = 0.01
    choices: tuple[str, ...] = ()
    log: bool = False
    slow: bool = False
    advanced: bool = False

    @property
    def is_number(self) -> bool:
        return not isinstance(self.default, bool | str)

    def check(self, value: object) -> Value:
        """`value`, which may be typed text, as this parameter's type."""
        if isinstance(self.default, bool):
            if (switch := _SWITCH_WORDS.get(str(value).lower())) is None:
                raise WakelineError(f"{self.name} must be on or off, not {value!r}.")
            return switch
        if isinstance(self.default, str):
            if value not in self.choices:
                raise WakelineError(f"{self.name} must be one of {', '.join(self.choices)}, not {value!r}.")
            return str(value)
        try:
            number = float(str(value))
        except ValueError:
            number = float("nan")
        if not self.low <= number <= self.high:
            span = f"{self.low:g} to {self.high:g} {self.unit}".strip()
            raise WakelineError(f"{self.name} must be a number from {span}, not {value!r}.")
        return number


@dataclass(frozen=True)
class Need:
    """A channel that a detector reads, of one of `kinds`, best first.

    With a `unit`, the channel arrives converted to it, and one whose unit is unknown is refused. `prefer` is a
    regular expression for the labels to take first.
    """

    role: str
    title: str
    kinds: tuple[Kind, ...]
    unit: str | None = None
    optional: bool = False
    prefer: str = ""


@dataclass(frozen=True, eq=False)
class Inputs:
    """The channels chosen for a detector's needs, by role, and the recording they are from.

    `stages` are the scoring's, for detectors that declare `reads_stages`. `leads` say what each channel is made of,
    and `warnings` what was doubtful about choosing them. While `features` runs, `channels` are NaN where they are
    unusable, and `as_recorded` has them without that.
    """

    recording: Recording
    channels: Mapping[str, Channel]
    stages: Hypnogram = field(default_factory=Hypnogram.of)
    leads: Mapping[str, Lead] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    as_recorded: Mapping[str, Channel] = field(default_factory=dict)

    @property
    def names(self) -> dict[str, str]:
        """By role, as `--channel` takes them."""
        return {role: lead.name for role, lead in self.leads.items()}


@dataclass(frozen=True, eq=False)
class Context:
    """What a decision may know of a night besides the features: its length, and a scoring's stages, epoch grid
    and artefacts. A decision never looks at the scoring's arousals."""

    duration: float
    scoring: Scoring = field(default_factory=Scoring)


class Detector(ABC):
    """A method in two steps: `features`, slow and cached; then `decide`, in about a millisecond.

    `target` is an event kind or `SLEEP_WAKE`. `version` changes whenever the features would. `presets` are named
    departures from the defaults, such as "paper". Import scipy and the like inside methods: every detector's
    module is loaded when the window opens.
    """

    id: str
    title: str
    summary: str
    advice: str = ""
    """What it is good for, where users would expect more. The window shows this above its controls."""
    target: str = AROUSAL
    version: str = "1"
    reads_stages: bool = False
    needs: tuple[Need, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    presets: ClassVar[Mapping[str, Settings]] = {}
    fitted_to: tuple[str, ...] = ()
    """The fingerprints of the nights that a model was trained on."""

    @abstractmethod
    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        """Read the signals, in pieces, calling `progress` often. Only `slow` parameters may matter here."""

    @abstractmethod
    def decide(self, features: Features, settings: Settings, context: Context) -> Detection: ...

    @abstractmethod
    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        """The series behind the decision, the main one first."""

    def stages_read(self, stages: Hypnogram) -> Hypnogram | None:
        """As much of the scoring's stages as the features depend on. It must be the same object while that is."""
        return stages if self.reads_stages else None

    def decides_by_stages(self, settings: Settings) -> bool:
        """If not, the window gives it a context with no stages, and need not ask it again when an epoch is staged."""
        return True

    def own_settings(self, recording: Recording) -> Settings:
        """Departures from the defaults that this recording's file states. A preset and the user come before them."""
        return {}

    def unanswered(self, inputs: Inputs) -> Gaps:
        """Where this can give no answer, however good the signal is. That time counts as unusable."""
        return ()

    def unavailable(self, inputs: Inputs) -> str | None:
        """Why this cannot run though its required channels are there, with the way out; None if it can."""
        return None

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        """What makes the result on this night doubtful."""
        return ()

    def context_warnings(self, settings: Settings, context: Context) -> tuple[str, ...]:
        """Which settings have no effect for want of something in the scoring."""
        return ()

    def parameter(self, name: str) -> Parameter:
        for parameter in self.parameters:
            if parameter.name == name:
                return parameter
        known = ", ".join(parameter.name for parameter in self.parameters) or "none"
        raise WakelineError(f"{self.id} has no parameter {name!r}. Its parameters: {known}.")

    def settings(self, changes: Mapping[str, object] | None = None) -> dict[str, Any]:
        """The defaults with `changes` checked and applied."""
        checked = {name: self.parameter(name).check(value) for name, value in (changes or {}).items()}
        return {parameter.name: parameter.default for parameter in self.parameters} | checked
