"""A plain function from samples to scores as a detector. Its arguments' names say what it reads."""

import dis
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.methods.scores import AnyNumber, Scores
from wakeline.detectors.output_checks import DetectorMistake
from wakeline.model import (
    AROUSAL,
    SLEEP_WAKE,
    Channel,
    Detection,
    Evidence,
    Floats,
    Kind,
    Progress,
    stretches,
    unit_factor,
)

_UNITS = {Kind.EEG: "µV", Kind.EOG: "µV", Kind.EMG: "µV", Kind.ECG: "mV", Kind.ACC_X: "g", Kind.ACC_Y: "g"}
_UNITS |= {Kind.ACC_Z: "g"}
_AXES = {"x": Kind.ACC_X, "y": Kind.ACC_Y, "z": Kind.ACC_Z}
_KINDS = {"eeg": Kind.EEG, "eog": Kind.EOG, "emg": Kind.EMG, "ecg": Kind.ECG, "counts": Kind.COUNTS}
_ANY_KIND = tuple(dict.fromkeys([Kind.EEG, Kind.ACC_Z, Kind.COUNTS, *Kind]))
_RATES = ("rate", "fs", "sf", "sfreq")
_SLEEP = ("sleep", SLEEP_WAKE)
# The seconds that one score may stand for without the function saying so.
_STEPS = (0.1, 0.2, 0.25, 0.5, 1, 2, 3, 4, 5, 10, 15, 20, 30, 60)
_SLIDER_REACH = 20
_DECIDER = Scores()
_DECIDING = ("threshold", "merge", "min_duration")


class FunctionDetector(Detector):
    """Arguments without a default are signals and their rate. Numbers and switches with one are parameters.

    `threshold`, `merge` and `min_duration` are applied to the scores here, unless the function reads them itself.
    """

    def __init__(self, function: Callable[..., Any], id: str) -> None:
        self.id = self.title = id
        self.summary = (inspect.getdoc(function) or "Your own function.").partition("\n\n")[0]
        self._function = function
        arguments = [each for each in inspect.signature(function).parameters.values() if each.kind < each.VAR_KEYWORD]
        if any(each.kind in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL) for each in arguments):
            raise TypeError("its function must take each signal under a name, as in def detect(eeg, rate).")
        self._rates = [each.name for each in arguments if each.name in _RATES or _rate_of(each.name)]
        others = [each for each in arguments if each.name not in self._rates]
        self._defaults = {each.name: each.default for each in others if each.default is not each.empty}
        self.needs = _needs([each.name for each in others if each.default is each.empty])
        if lacking := {_rate_of(name) for name in self._rates} - {"", *(need.role for need in self.needs)}:
            raise TypeError(f"its function takes {min(lacking)}_rate without {min(lacking)}.")
        target = str(self._defaults.pop("target", AROUSAL))
        self.target = SLEEP_WAKE if target in _SLEEP else target
        self._applies = {name for name in _DECIDING if name in self._defaults and _reads(function, name)}
        self.parameters = tuple(self._parameters())

    def _parameters(self) -> list[Parameter]:
        parameters = []
        for name in _DECIDING[:1] if self.target == SLEEP_WAKE else _DECIDING:
            if name not in self._applies:
                usual, given = _DECIDER.parameter(name), self._defaults.get(name)
                if name == "threshold" and given is not None:
                    usual = replace(_slider(name, float(given)), help=usual.help, slow=False)
                parameters.append(usual if given is None else replace(usual, default=float(given), advanced=False))
        taken = {each.name for each in parameters}
        for name, default in self._defaults.items():
            if name not in taken and isinstance(default, int | float) and math.isfinite(default):
                parameters.append(_slider(name, default))
        return parameters

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        keywords = {each.name: self._typed(each.name, settings[each.name]) for each in self.parameters if each.slow}
        signals = {role: _samples(channel) for role, channel in inputs.channels.items()}
        progress(0.5)
        returned = self._function(**signals, **{name: self._rate(name, inputs) for name in self._rates}, **keywords)
        scores, rate = self._scores(returned, inputs)
        progress(1.0)
        return {"scores": scores, "grid": np.array([rate, 0.0])}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        # What the function has applied itself is not applied again.
        neutral = {"threshold": 0.5, "merge": 0.0, "min_duration": 0.0}
        used = {name: value if name in self._applies else settings.get(name, value) for name, value in neutral.items()}
        used["finds"] = "sleep" if self.target == SLEEP_WAKE else AROUSAL
        return replace(_DECIDER.decide(features, used, context), target=self.target)

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        (scores,) = _DECIDER.evidence(features, settings, context)
        return (replace(scores, threshold=None) if "threshold" in self._applies else scores,)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        known, night, found = features["scores"][~np.isnan(features["scores"])], inputs.recording, []
        if (share := len(known) / features["grid"][0] / max(night.duration - stretches.total(night.gaps), 1)) < 0.9:
            found.append(f"{self.id} gives a score for only {share:.0%} of the recording, and finds nothing elsewhere.")
        if "threshold" not in self._defaults and not 0 <= known.min() <= known.max() <= 1:
            found.append(
                f"The scores run from {known.min():.3g} to {known.max():.3g}, but the threshold is set and searched "
                "from 0 to 1. Give the function a keyword such as threshold=3.0."
            )
        cut = 0.5 if "threshold" in self._applies else settings["threshold"]
        if self.target == AROUSAL and (above := float((known > cut).mean())) > 0.5:
            found.append(
                f"{above:.0%} of the scores are above the threshold, and count as arousals. If they are scores of "
                'sleep, give the function the keyword target="sleep".'
            )
        return tuple(found)

    def _typed(self, name: str, value: Any) -> Any:
        """A whole default may serve as an index or a count."""
        return int(value) if type(self._defaults[name]) is int and float(value).is_integer() else value

    def _rate(self, name: str, inputs: Inputs) -> float:
        role = _rate_of(name)
        rates = {channel.rate for own, channel in inputs.channels.items() if role in ("", own)}
        if len(rates) > 1:
            names = " and ".join(f"{own}_rate" for own in inputs.channels)
            raise DetectorMistake(self.id, f"takes one {name}, but its signals have several. Take {names} instead.")
        return int(rate) if float(rate := rates.pop()).is_integer() else rate

    def _scores(self, returned: Any, inputs: Inputs) -> tuple[Floats, float]:
        values, rate = returned if isinstance(returned, tuple) and len(returned) == 2 else (returned, None)
        try:
            scores = np.array(values, float)
        except (TypeError, ValueError):
            scores = np.zeros(())
        if scores.ndim != 1:
            what = f"an array of the shape {scores.shape}" if scores.ndim > 1 else f"a {type(returned).__name__}"
            raise DetectorMistake(self.id, f"returned {what}. Return one row of scores, or (scores, their rate in Hz).")
        scores[np.isinf(scores)] = np.nan
        if np.isnan(scores).all():
            raise DetectorMistake(
                self.id,
                "returned no score that is a number. Samples are NaN in gaps and where the signal is unusable, so "
                "use np.nanmedian and the like.",
            )
        if "threshold" in self._applies and not np.isin(scores[~np.isnan(scores)], (0, 1)).all():
            raise DetectorMistake(
                self.id,
                "uses threshold itself, so it must return True or False for each moment. Or return the scores "
                "without using threshold, which is then applied to them.",
            )
        return scores, self._score_rate(len(scores), rate, inputs)

    def _score_rate(self, count: int, stated: Any, inputs: Inputs) -> float:
        """Scores must reach from the recording's start to its end, give or take a last window."""
        duration = inputs.recording.duration
        if stated is not None:
            if not (isinstance(stated, int | float | np.number) and stated > 0):
                raise DetectorMistake(self.id, "returned two values. The second must be the scores' rate in Hz.")
            if abs(count / stated - duration) > max(2 / stated, 0.02 * duration):
                lasting = f"{count:,} scores at {stated:g} Hz, which last {count / stated:,.0f} s"
                raise DetectorMistake(self.id, f"returned {lasting}, but the recording lasts {duration:,.0f} s.")
            return float(stated)
        fitting = [channel.rate for channel in inputs.channels.values() if abs(channel.length - count) <= 1][:1]
        fitting = fitting or [1 / step for step in _STEPS if abs(duration / step - count) <= 1]
        if len(fitting) != 1:
            raise DetectorMistake(
                self.id,
                f"returned {count:,} scores for {duration:,.0f} s, which does not tell their times. Return one for "
                "each sample, second or epoch, or return (scores, their rate in Hz).",
            )
        return fitting[0]


def _rate_of(name: str) -> str:
    """The signal, for a name such as eeg_rate."""
    role = name.removesuffix("_rate")
    return role if role != name and role in (*_KINDS, *_AXES) else ""


def _needs(names: list[str]) -> tuple[Need, ...]:
    # By itself, x is any signal and not an axis.
    kinds: Mapping[str, Kind] = _KINDS if names == ["x"] else _KINDS | _AXES
    if len(names) == 1 and names[0] not in kinds:
        return (Need(names[0], "a signal", _ANY_KIND),)
    if not names or names - kinds.keys():
        takes = f"takes {', '.join(names)}" if names else "takes no signal"
        raise TypeError(
            f"its function {takes}. Name its signals {', '.join(kinds)}, and their rate rate. Give every other "
            "argument a default."
        )
    return tuple(Need(name, kinds[name].value, (kinds[name],), _UNITS.get(kinds[name])) for name in names)


def _samples(channel: Channel) -> Floats:
    """In the usual unit of their kind, so that the function gets the same from every file."""
    if channel.kind not in _UNITS:
        return channel.read()
    if (factor := unit_factor(channel.unit, _UNITS[channel.kind])) is None:
        raise DetectorMistake(channel.label, f"has no unit that converts to {_UNITS[channel.kind]}. Correct its unit.")
    return channel.read() * factor


def _reads(function: Callable[..., Any], name: str) -> bool:
    """Whether the function's code uses this argument. Where that cannot be seen, it is taken to."""
    if not inspect.isfunction(code := inspect.unwrap(function)):
        return True
    used = (step.argval for step in dis.get_instructions(code) if "FAST" in step.opname or "DEREF" in step.opname)
    return name in code.__code__.co_cellvars or any(name in (one if isinstance(one, tuple) else (one,)) for one in used)


def _slider(name: str, default: float) -> Parameter:
    """It reaches far to each side of the default, and a value beyond its ends can still be typed."""
    title, help = name.replace("_", " ").capitalize(), f"The function's {name}."
    if isinstance(default, bool):
        return Parameter(name, title, default, help, slow=True)
    size = abs(default) or 1 / _SLIDER_REACH
    step = 1.0 if isinstance(default, int) else 10.0 ** (math.floor(math.log10(size)) - 2)
    high = size * _SLIDER_REACH
    low = max(round(size / _SLIDER_REACH, 12), step) if default > 0 else -high
    return AnyNumber(name, title, float(default), help, "", low, high, step, log=default > 0, slow=True)
