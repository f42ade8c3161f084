"""Arousals that several sensors agree on. Canbaz Gumussu et al. propose the idea; the rule is Wakeline's own.

Each sensor's detector runs with its own parameters, and events with at most `tolerance` between them form a group. A
group is an event if `sensors` different sensors are in it; where fewer have a signal at its onset, all of those must
be. Onset and end are the EEG's, or else the accelerometer's, or else the heart's. A long event in one sensor can join
two events of another.

A "confirmed" trigger is that of the sensor whose vote decides, so an event that needs the heart's vote has none. An
"earliest" one comes before the others have confirmed the event, when no live system could fire. Unless `sensors` is 1
it is therefore only shown: it gives no delay, and is left out of what is written or returned.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Parameter, Settings
from wakeline.detectors.methods import acc, eeg, hr
from wakeline.detectors.signals.heart import HEART
from wakeline.model import Bools, Detection, Evidence, Floats, Ints, Progress, Spans, part_of

# In the order in which they are trusted to date an event.
_SENSORS: Mapping[Detector, str] = {eeg.DETECTOR: "EEG", acc.DETECTOR: "Movement", hr.DETECTOR: "Heart"}
_VOTE_RATE = 2.0
_FITTED_EEG = {f"eeg_{name}": value for name, value in eeg.DETECTOR.presets["fitted"].items()}


def _own(sensor: Detector, values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings or features that belong to one sensor, under its own names for them."""
    prefix = f"{sensor.id}_"
    return {name.removeprefix(prefix): value for name, value in values.items() if name.startswith(prefix)}


def _borrowed() -> Iterator[Parameter]:
    for sensor, title in _SENSORS.items():
        for own in sensor.parameters:
            main = own.name == "threshold"
            shown = f"{title} threshold" if main else f"{title}: {own.title}"
            yield replace(own, name=f"{sensor.id}_{own.name}", title=shown, advanced=not main)


def _problem(sensor: Detector, inputs: Inputs) -> str | None:
    if any(not need.optional and need.role not in inputs.channels for need in sensor.needs):
        return f"{sensor.id} lacks its channels, or their unit."
    return sensor.unavailable(inputs)


def _sensor_inputs(sensor: Detector, inputs: Inputs) -> Inputs:
    roles = [need.role for need in sensor.needs if need.role in inputs.channels]
    return replace(inputs, channels={role: inputs.channels[role] for role in roles})


def _present(features: Features) -> list[Detector]:
    return [sensor for sensor in _SENSORS if _own(sensor, features)]


def _groups(found: list[Spans], tolerance: float) -> tuple[list[Ints], int]:
    """For each sensor's events, the number of their group: a chain of events no further apart than `tolerance`."""
    onset, end = np.concatenate([each.onset for each in found]), np.concatenate([each.end for each in found])
    order = np.argsort(onset, kind="stable")
    reach = np.concatenate([[-np.inf], np.maximum.accumulate(end[order])[:-1]])
    starts = onset[order][onset[order] > reach[: len(order)] + tolerance]
    return [np.searchsorted(starts, each.onset, side="right") - 1 for each in found], len(starts)


def _by_group(found: list[Spans], groups: list[Ints], count: int, column: str, pick: np.ufunc) -> Floats:
    """A row per sensor and a column per group; NaN where the sensor has no event in it."""
    table = np.full((len(found), count), np.nan)
    for row, events, group in zip(table, found, groups, strict=True):
        pick.at(row, group, getattr(events, column))
    return table


def _has_signal(evidence: Evidence, times: Floats) -> Bools:
    index = np.round((times - evidence.onset) * evidence.rate).astype(np.int64)
    if not len(evidence.values):
        return np.zeros(len(times), bool)
    return ~np.isnan(evidence.values[np.clip(index, 0, len(evidence.values) - 1)])


def _is_hindsight(settings: Settings) -> bool:
    return bool(settings["trigger"] == "earliest" and round(settings["sensors"]) > 1)


class Fusion(Detector):
    id = "fusion"
    title = "Sensor fusion"
    summary = "Arousals that EEG, head movement and heart rate agree on, dated by the EEG."
    advice = (
        "Asking sensors to agree gives a short list of likely arousals, and misses many. "
        "To find more, take the preset “any”."
    )
    version = ".".join(sensor.version for sensor in _SENSORS)
    needs = tuple(replace(need, optional=True) for sensor in _SENSORS for need in sensor.needs)
    # fmt: off
    parameters = (
        Parameter("sensors", "Sensors needed", 2.0, "How many must agree; all, where fewer have a signal.",
                  "", 1.0, 3.0, 1.0),
        Parameter("tolerance", "Tolerance", 5.0, "Events agree if no more than this lies between them.",
                  "s", 0.0, 30.0, 0.5, advanced=True),
        Parameter("trigger", "Trigger", "confirmed",
                  "Fire once enough sensors agree. The earliest sensor's moment is known only in hindsight.",
                  choices=("earliest", "confirmed"), advanced=True),
        *_borrowed(),
    )
    # fmt: on
    presets: ClassVar = {"fitted": _FITTED_EEG, "any": {**_FITTED_EEG, "sensors": 1.0}}

    def unavailable(self, inputs: Inputs) -> str | None:
        problems = [problem for sensor in _SENSORS if (problem := _problem(sensor, inputs))]
        if len(_SENSORS) - len(problems) >= 2:
            return None
        return " ".join([f"{self.id} needs at least two of EEG, a head accelerometer and {HEART.title}.", *problems])

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        sensors = [sensor for sensor in _SENSORS if not _problem(sensor, inputs)]
        found: dict[str, np.ndarray] = {}
        for index, sensor in enumerate(sensors):
            step = part_of(progress, index, len(sensors))
            own = sensor.features(_sensor_inputs(sensor, inputs), _own(sensor, settings), step)
            found |= {f"{sensor.id}_{name}": values for name, values in own.items()}
        return found

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        candidates, _, agreed = self._candidates(features, settings, context)
        return Detection(events=candidates.select(agreed), in_hindsight=_is_hindsight(settings))

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        candidates, votes, _ = self._candidates(features, settings, context)
        steps = np.zeros(math.ceil(context.duration * _VOTE_RATE) + 1)
        for times, sign in ((np.floor(candidates.onset * _VOTE_RATE), 1), (np.ceil(candidates.end * _VOTE_RATE), -1)):
            np.add.at(steps, np.clip(times, 0, len(steps) - 1).astype(np.int64), sign * votes)
        agreeing = np.minimum(np.cumsum(steps[:-1]), len(_SENSORS))
        own = [
            replace(self._main_evidence(sensor, features, settings, context), threshold=f"{sensor.id}_threshold")
            for sensor in _present(features)
        ]
        return Evidence("Sensors", "", agreeing, _VOTE_RATE, threshold="sensors"), *own

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        present = _present(features)
        found = [f"Fusion goes without one sensor: {why}" for each in _SENSORS if (why := _problem(each, inputs))]
        for sensor in present:
            found += sensor.warnings(_sensor_inputs(sensor, inputs), _own(sensor, settings), _own(sensor, features))
        if _is_hindsight(settings):
            found.append(
                "The trigger earliest comes before the deciding vote, where no live system could fire, "
                "so no delay is given. Set the trigger to confirmed."
            )
        return tuple(found)

    def context_warnings(self, settings: Settings, context: Context) -> tuple[str, ...]:
        return tuple(text for sensor in _SENSORS for text in sensor.context_warnings(_own(sensor, settings), context))

    def _main_evidence(self, sensor: Detector, features: Features, settings: Settings, context: Context) -> Evidence:
        return sensor.evidence(_own(sensor, features), _own(sensor, settings), context)[0]

    def _candidates(self, features: Features, settings: Settings, context: Context) -> tuple[Spans, Ints, Bools]:
        """An event for every group, how many sensors are in each, and whether that is enough."""
        sensors = _present(features)
        found = [each.decide(_own(each, features), _own(each, settings), context).events for each in sensors]
        groups, count = _groups(found, settings["tolerance"])
        picks = (("onset", np.fmin), ("end", np.fmax), ("trigger", np.fmin), ("strength", np.fmax))
        onsets, ends, triggers, strengths = (_by_group(found, groups, count, *pick) for pick in picks)
        voted, every = ~np.isnan(onsets), np.arange(count)
        dating = voted.argmax(axis=0)
        onset, end = onsets[dating, every], ends[dating, every]
        # An artefact silences every sensor alike, so it need not be worked out again here.
        unmarked = Context(context.duration)
        heard = [_has_signal(self._main_evidence(each, features, settings, unmarked), onset) for each in sensors]
        needed = np.minimum(round(settings["sensors"]), np.sum(voted | heard, axis=0))
        # NaN sorts last. The weakest of the sensors that were needed says how doubtful the event is.
        trigger = np.sort(triggers, axis=0)[needed - 1 if settings["trigger"] == "confirmed" else 0, every]
        strength = -np.sort(-strengths, axis=0)[needed - 1, every]
        votes = voted.sum(axis=0)
        return Spans(onset, end, trigger, strength), votes, votes >= needed


DETECTOR = Fusion()
