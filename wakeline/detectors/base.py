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
    """A detector's setting: a number, a switch or a choice, by the type of its default.

    Parameters
    ----------
    name, title : str
        Its name in commands and presets, and in the window.
    default : float, bool or str
        Its value unless one is set.
    help : str
        A sentence on what it does.
    unit : str
        That of a number.
    low, high, step : float
        A number's range and its slider's step, in `unit`.
    choices : tuple of str
        What a text may be.
    log : bool
        Space a slider or a sweep by ratio.
    slow : bool
        It changes the features. The others only change the decision, so they are live.
    advanced : bool
        Fold it away in the window, and leave it out of a search unless it is named.

    Examples
    --------
    >>> Parameter("quiet", "Quiet", 5.0, "An event ends after this long.", "s", 1.0, 30.0, 0.5).check("7.5")
    7.5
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
    """A channel that a detector reads.

    Parameters
    ----------
    role, title : str
        Its key in `inputs.channels` and `--channel`, and what messages call it.
    kinds : tuple of Kind
        The kinds that serve, best first.
    unit : str, optional
        The channel arrives converted to this, and one whose unit is unknown is refused.
    optional : bool
        The detector can do without it.
    prefer : str
        A regular expression for the labels to take first.

    Examples
    --------
    >>> Need("emg", "a chin EMG", (wakeline.Kind.EMG,), unit="µV").role
    'emg'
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
    """The class to derive a detector from.

    A detector has two steps: `features`, slow and cached; then `decide`, in about a millisecond. `evidence` gives the
    series behind the decision. It may also have `unavailable` and `warnings`. Import scipy and the like inside methods:
    every detector's module is loaded when the window opens.

    Attributes
    ----------
    id, title, summary, advice : str
        Its name in commands and in the window, a sentence on what it does, and one on what it is good for.
    target : str
        The kind of event that it finds, or `SLEEP_WAKE`.
    needs, parameters : tuple of Need, tuple of Parameter
        Its channels and its settings.
    presets : mapping
        Named departures from the defaults, such as "paper".
    version : str
        Changes whenever the features would.
    reads_stages : bool
        Whether `features` reads `inputs.stages`.

    Examples
    --------
    >>> from wakeline.model import Spans, runs
    >>> class Loud(Detector):
    ...     id, title, summary = "loud", "Loud chin", "Seconds with a large chin EMG."
    ...     needs = (Need("emg", "a chin EMG", (Kind.EMG,), unit="µV"),)
    ...
    ...     def features(self, inputs, settings, progress):
    ...         emg = inputs.channels["emg"]
    ...         return {"size": emg.read(0, emg.duration).reshape(-1, int(emg.rate)).std(axis=1)}
    ...
    ...     def decide(self, features, settings, context):
    ...         return Detection(events=Spans.of(*runs(features["size"] > 20)))
    ...
    ...     def evidence(self, features, settings, context):
    ...         return (Evidence("Size", "µV", features["size"], rate=1.0),)
    >>> len(wakeline.detect("night.edf", Loud()).events) > 0
    True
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
