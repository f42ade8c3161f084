"""Which parameters a search or a sweep varies, and over which values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wakeline.agreement.search.sweep import Axis
from wakeline.detectors import Detector, Parameter, Settings
from wakeline.model import WakelineError

CURVE_POINTS, MAP_POINTS = 25, 13
_SEARCH_POINTS = 129
_MOST_POINTS = 200
_MOST_SWEPT = 2500


def usual_parameters(detector: Detector) -> list[Parameter]:
    """Those that are searched unless others are named: the main numbers that need no new features."""
    return [each for each in detector.parameters if each.is_number and not (each.slow or each.advanced)]


def searched_parameters(detector: Detector) -> list[Parameter]:
    """Over a cohort, a threshold is searched even where each of its values needs new features."""
    slow = [each for each in detector.parameters if each.name == "threshold" and each.is_number and each.slow]
    return [*slow, *usual_parameters(detector)]


def spread(parameter: Parameter, count: int, low: float | None = None, high: float | None = None) -> tuple[Any, ...]:
    """Up to `count` values that the parameter's slider can take; of a switch or a choice, all."""
    if not parameter.is_number:
        return parameter.choices or (False, True)
    low, high = parameter.low if low is None else low, parameter.high if high is None else high
    values = (np.geomspace if parameter.log and low > 0 else np.linspace)(low, high, count)
    stepped = np.clip(np.round(values / parameter.step) * parameter.step, low, high).round(9)
    return tuple(np.unique([low, *stepped[1:-1], high]).tolist())


def axis_of(parameter: Parameter, values: Sequence[Any]) -> Axis:
    return Axis(parameter.name, ", ".join(filter(None, [parameter.title, parameter.unit])), tuple(values))


def parse_axis(detector: Detector, text: str, count: int = _SEARCH_POINTS) -> Axis:
    """From NAME, NAME=LOW:HIGH, NAME=LOW:HIGH:COUNT or NAME=A,B,C."""
    name, _, given = (part.strip() for part in text.partition("="))
    parameter = detector.parameter(name)
    if not given:
        return axis_of(parameter, spread(parameter, count))
    if ":" not in given or not parameter.is_number:
        return axis_of(parameter, sorted({parameter.check(value.strip()) for value in given.split(",")}))
    low, high, *rest = given.split(":")
    ends = [float(parameter.check(end)) for end in (low, high)]
    if (
        ends[0] >= ends[1]
        or len(rest) > 1
        or (rest and not (rest[0].isdecimal() and 2 <= int(rest[0]) <= _MOST_POINTS))
    ):
        raise WakelineError(f"{text!r} is not a range. Write {name}=LOW:HIGH, or add :COUNT from 2 to {_MOST_POINTS}.")
    return axis_of(parameter, spread(parameter, int(rest[0]) if rest else count, *ends))


def check_sweep(axes: Sequence[Axis]) -> None:
    if len(axes) > 2 or len({axis.name for axis in axes}) < len(axes):
        raise WakelineError("A sweep varies one parameter, or two different ones.")
    if (count := math.prod(len(axis.values) for axis in axes)) > _MOST_SWEPT:
        raise WakelineError(f"A sweep has {_MOST_SWEPT:,} settings at most, not {count:,}. Take fewer values.")


def search_space(
    detector: Detector, settings: Settings, wanted: Sequence[str] = ()
) -> tuple[Mapping[str, Sequence[Any]], dict[str, Any]]:
    """The values to search by parameter, and the start: `settings`, or the nearest that `wanted` allows."""
    texts = wanted or [each.name for each in searched_parameters(detector)]
    if not texts:
        raise WakelineError(f"{detector.id} has no threshold that is usually fitted. Name a parameter to fit.")
    axes, start = {}, dict(settings)
    for text in texts:
        name, _, values = parse_axis(detector, text)
        now, is_range = settings[name], ":" in text or "=" not in text
        if detector.parameter(name).is_number:
            values = tuple(sorted({*values, now})) if is_range and values[0] <= now <= values[-1] else values
            start[name] = values[int(np.abs(np.array(values) - now).argmin())]
        elif now not in values:
            start[name] = values[0]
        axes[name] = values
    return axes, start
