"""The three streams that `wakeline live` adds to an XDF file, and what a reader takes from them.

The signals keep their raw stamps, for any program. `PLACEMENT` says where on the grid each sample was put that night,
so Wakeline reads back exactly what its detectors were given. docs/stored-files.md has the format.
"""

import json
import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wakeline.io import limits
from wakeline.model import NOTE, Event, FileError, Floats
from wakeline.model.channel import Source
from wakeline.model.stretches import outside

MARKERS, LOG, PLACEMENT = "wakeline", "wakeline log", "wakeline placement"
LOG_VERSION = 1
TRIGGER = "trigger"
"""The kind of an event that a detector fired for during the night. Its label is the detector's id."""
GATE_OPEN = "gate_open"
_MOST_WARNINGS = 10


class NightLog(NamedTuple):
    """`markers` are those of other programs, as times and texts."""

    start: datetime | None
    events: list[Event]
    markers: list[tuple[float, str]]
    warnings: list[str]
    simulated: bool = False


class Course(NamedTuple):
    """From the grid's `point` on lie a stream's samples from `number` on, `step` of them to a point.

    A `number` of -1 is a gap. A step other than 1 interpolates, since repeating or skipping a sample would turn mains
    hum into a click that passes for an arousal.
    """

    point: int
    number: int
    step: float

    def place(self, index: Any) -> Any:
        return self.number + (index - self.point) * self.step

    def values(self, rows: Floats, number: int, first: int, stop: int) -> Floats:
        """At the points from `first` up to `stop`, out of the samples from `number` on."""
        if self.step == 1:
            return rows[int(self.place(first)) - number : int(self.place(stop)) - number]
        places = np.round(self.place(np.arange(first, stop)), 6)
        low, high = (rows[edge(places).astype(np.int64) - number].astype(float) for edge in (np.floor, np.ceil))
        with np.errstate(invalid="ignore"):
            return low + ((high - low).T * (places % 1)).T


class Placement:
    """Where a stream's `count` samples lie. The table may go on past them, if the file was cut off."""

    def __init__(self, path: Path, table: Floats, stream: int, count: int, rate: float) -> None:
        own, self.rate = table[table[:, 0] == stream, 1:], rate
        index, number, step = own.T
        is_sound = np.isfinite(own).all() and (index >= 0).all() and (np.diff(index) >= 0).all()
        if not (is_sound and ((number < 0) | ((step > 0.1) & (step < 10))).all()):
            raise FileError(path, "has a damaged table of its samples' times. Copy it again.")
        limits.check_duration(path, float(index.max(initial=0)) / rate)
        self._courses, self._stops = list[Course](), list[int]()
        for (first, sample, each), stop in zip(own.tolist(), [*index[1:].tolist(), math.inf], strict=False):
            if 0 <= sample < count:
                self._courses.append(Course(int(first), int(sample), each))
                self._stops.append(int(min(stop, first + math.floor((count - 1 - sample) / each + 1e-9) + 1)))
        self.length = self._stops[-1] if self._stops else 0
        self.duration = self.length / rate
        spans = [
            (round(c.point / rate, 6), round(stop / rate, 6))
            for c, stop in zip(self._courses, self._stops, strict=True)
        ]
        self.gaps = outside(spans, 0.0, round(self.duration, 6))

    def source(self, read: Callable[[int, int], Floats]) -> Source:
        """A channel's source, from a function that reads the samples as they were stored."""

        def samples(first: int, last: int) -> Floats:
            values = np.full(last - first, np.nan)
            for at in range(bisect_right(self._stops, first), len(self._stops)):
                course = self._courses[at]
                if course.point >= last:
                    break
                if (low := max(first, course.point)) < (high := min(last, self._stops[at])):
                    start, end = math.floor(course.place(low)), math.ceil(round(course.place(high - 1), 6))
                    values[low - first : high - first] = course.values(read(start, end + 1), start, low, high)
            return values

        return samples


def read_log(path: Path, entries: Sequence[str], messages: Sequence[str], duration: float) -> NightLog:
    try:
        return _read_log(path, [*map(json.loads, entries)], [*map(json.loads, messages)], duration)
    except (ValueError, KeyError, TypeError) as error:
        return NightLog(
            None, [], [], [f"The night's log is damaged ({error}), so its marks and triggers are left out."]
        )


def _read_log(path: Path, entries: list[Any], messages: list[Any], duration: float) -> NightLog:
    def of_kind(kind: str) -> list[Any]:
        return [entry for entry in entries if entry["kind"] == kind]

    if any(entry["version"] > LOG_VERSION for entry in of_kind("settings")):
        raise FileError(path, "was recorded by a newer Wakeline. Update this one.")
    start = next((datetime.fromisoformat(entry["clock"]).replace(tzinfo=None) for entry in of_kind("start")), None)
    notes = [
        Event(float(entry["time"]), 0.0, NOTE, entry_text(entry)) for entry in of_kind("mark") + of_kind("setting")
    ]
    warnings = [f"While recording: {entry['text']}" for entry in of_kind("warning")]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"The file's log has {len(warnings) - _MOST_WARNINGS} more warnings."]
    markers = [(float(entry["time"]), str(entry["text"])) for entry in of_kind("marker")]
    simulated = any(entry.get("simulated") for entry in of_kind("settings"))
    return NightLog(start, [*notes, *sent_events(messages, duration)], markers, warnings, simulated)


def entry_text(entry: Any) -> str:
    """For a mark, a marker or a change of a setting."""
    if entry["kind"] == "setting":
        return f"{entry['detector']}: {entry['name']} from {entry['old']:g} to {entry['new']:g}"
    return str(entry["text"])


def sent_events(messages: Sequence[Any], duration: float) -> list[Event]:
    """The triggers, and the times with the gate open. A trigger whose end was never sent ends where it fired."""
    fired: dict[tuple[str, float], Event] = {}
    gate: list[Event] = []
    for message in messages:
        kind, onset, trigger = message["kind"], float(message["onset"]), float(message["trigger"])
        if kind in ("trigger", "end"):
            end = message["end"] or (onset if message["trial_type"] == "sleep_onset" else trigger)
            event = Event(onset, round(end - onset, 6), TRIGGER, str(message["detector"]), trigger)
            fired[event.label, trigger] = replace(event, note=str(message["trial_type"]))
        elif kind == "gate_open":
            gate.append(Event(trigger, max(round(duration - trigger, 6), 0.0), GATE_OPEN, "Gate open"))
        elif kind == "gate_closed" and gate:
            gate[-1] = replace(gate[-1], duration=max(round(trigger - gate[-1].onset, 6), 0.0))
    return [*fired.values(), *gate]
