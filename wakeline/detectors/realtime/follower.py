"""A detector on live sensors, each at its own rate: one for most detectors, and several for `fusion`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from wakeline.detectors.base import Detector, Settings
from wakeline.detectors.methods import fusion
from wakeline.detectors.realtime.sensor import AnyNotice, Notice, Sensor, SignalNotice
from wakeline.detectors.registry import all_detectors
from wakeline.detectors.signals.causal import CausalDetector
from wakeline.model import Channel, Floats, Ints, Spans, WakelineError


class Follower:
    """A detector on its `sensors`, which are one unless it is `fusion`. `channels` has a header for each role."""

    def __init__(self, detector: Detector, channels: Mapping[str, Channel], settings: Settings) -> None:
        self.detector, self.settings = detector, settings
        self.sensors = [
            Sensor(each, channels[each.roles[0]], self._own(each))
            for each in sensors_of(detector)
            if all(role in channels for role in each.roles)
        ]
        self._fusing = _Fusing(self.sensors, settings) if isinstance(detector, fusion.Fusion) else None

    def push(self, sensor: Sensor, columns: Sequence[Floats], silent: Sequence[Sensor] = ()) -> list[AnyNotice]:
        """`fusion` waits for each sensor to reach a moment before it decides on that, but for those `silent`."""
        notices = sensor.push(columns)
        if not self._fusing:
            return notices
        self._fusing.hear(sensor, [each for each in notices if isinstance(each, Notice)])
        return [*(each for each in notices if isinstance(each, SignalNotice)), *self._fusing.decide(silent)]

    def close(self) -> list[Notice]:
        """End the signals, and with them any event that is under way."""
        if not self._fusing:
            return self.sensors[0].close()
        for sensor in self.sensors:
            self._fusing.hear(sensor, sensor.close())
        return self._fusing.decide((), is_last=True)

    def threshold_of(self, sensor: Sensor) -> str:
        return f"{sensor.detector.id}_threshold" if self._fusing else "threshold"

    def set_threshold(self, name: str, value: object) -> float:
        """From the next sample on. Other settings shape the evidence or the events under way, and cannot change."""
        names = [self.threshold_of(sensor) for sensor in self.sensors]
        if name not in names:
            raise WakelineError(f"While {self.detector.id} runs, only {' and '.join(names)} can change, not {name}.")
        self.settings = {**self.settings, name: self.detector.parameter(name).check(value)}
        for sensor in self.sensors:
            sensor.settings = self._own(sensor.detector)
        return float(self.settings[name])

    def _own(self, sensor: Detector) -> Settings:
        return self.settings if sensor is self.detector else fusion.own_part(sensor, self.settings)


class _Fusing:
    """Gives `fusion`'s rule the sensors' latest events, and tells what is new in its answer."""

    def __init__(self, sensors: Sequence[Sensor], settings: Settings) -> None:
        if fusion.is_hindsight(settings):
            raise WakelineError("The trigger earliest is known only in hindsight. Set the trigger to confirmed.")
        self._settings = settings
        self._events: dict[Sensor, list[Notice]] = {sensor: [] for sensor in sensors}
        self._told = -math.inf

    def hear(self, sensor: Sensor, notices: Sequence[Notice]) -> None:
        events = self._events[sensor]
        for notice in notices:
            if notice.kind == "trigger":
                events.append(notice)
            elif events and events[-1].trigger == notice.trigger:
                events[-1] = notice

    def decide(self, silent: Sequence[Sensor], is_last: bool = False) -> list[Notice]:
        if not any(self._events.values()):
            return []
        heard = [sensor for sensor in self._events if sensor not in silent]
        now = math.inf if is_last else min((sensor.next_trigger for sensor in heard), default=math.inf)
        votes = [self._votes(sensor, now, sensor in silent) for sensor in self._events]
        fused, _, groups = fusion.fuse(votes, self._settings)
        ends = np.concatenate([each.events.end for each in votes])
        over = np.concatenate([each.over for each in votes])
        # The last group is whole once its events are over and no later one can begin within the tolerance.
        waiting = [each.onset for events in self._events.values() for each in events if each.trigger >= now]
        first = min([*(sensor.next_onset for sensor in heard), *waiting], default=math.inf)
        is_whole = is_last or (over.max(initial=0) <= now and first > ends.max(initial=0) + self._settings["tolerance"])
        whole = len(fused) if is_whole else len(fused) - 1
        notices = []
        for group in np.flatnonzero(~np.isnan(fused.trigger)).tolist():
            trigger = float(fused.trigger[group])
            if trigger > self._told:
                self._told = trigger
                notices.append(Notice("trigger", self._onset_at(trigger, votes, groups, group), trigger))
            if group < whole:
                notices.append(Notice("end", float(fused.onset[group]), trigger, float(fused.end[group])))
        for events, numbers in zip(self._events.values(), groups, strict=True):
            del events[: int(np.count_nonzero(numbers < whole))]
        return notices

    def _votes(self, sensor: Sensor, now: float, is_silent: bool) -> fusion.Votes:
        events = [each for each in self._events[sensor] if each.trigger < now]
        # An event that is under way has no end yet. One whose sensor is silent lasts as far as the signal does.
        unknown = sensor.time if is_silent else math.inf
        ends = np.array([unknown if each.end is None else each.end for each in events])
        spans = Spans.of([each.onset for each in events], ends, [each.trigger for each in events])
        # The oldest changes may be forgotten, but the last one tells what they were in turn.
        sight = [-math.inf] * ((len(sensor.changes) + sensor.sees) % 2) + list(sensor.changes)
        if is_silent and sensor.sees:
            sight.append(sensor.time)
        return fusion.Votes(spans, ends + sensor.rule.end_delay, np.array(sight))

    @staticmethod
    def _onset_at(time: float, votes: Sequence[fusion.Votes], groups: Sequence[Ints], group: int) -> float:
        """The onset by the most trusted sensor that has voted by then."""
        pairs = zip(votes, groups, strict=True)
        onsets = (each.events.onset[(numbers == group) & (each.events.trigger <= time)] for each, numbers in pairs)
        return float(next(each[0] for each in onsets if len(each)))


def runs_live(detector: Detector) -> bool:
    return isinstance(detector, CausalDetector | fusion.Fusion)


def sensors_of(detector: Detector) -> list[CausalDetector]:
    if not runs_live(detector):
        live = ", ".join(id for id, other in all_detectors().items() if runs_live(other))
        raise WakelineError(f"{detector.id} looks ahead, so it cannot run on a live signal. These can: {live}.")
    return [detector] if isinstance(detector, CausalDetector) else list(fusion.SENSORS)
