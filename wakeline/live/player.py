"""Sending a recording as LSL streams, to rehearse a night."""

import math
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wakeline.live import lsl
from wakeline.live.plan import Description
from wakeline.model import ACC_AXES, AROUSAL, ARTEFACT, LIGHTS_OFF, LIGHTS_ON, Channel, Kind, Recording, WakelineError

_STEP = 0.02  # Seconds between chunks.
_LONGEST_CHUNK = 20.0  # Seconds of signal.
_GRACE = 1.0  # Seconds for a receiver to connect to the other streams too, and to take the last samples.
_ELECTRODES = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG)
# Only these, and by their kind alone: a file's own wording may name the person.
_SENT_KINDS = (AROUSAL, ARTEFACT, LIGHTS_OFF, LIGHTS_ON)


class Player:
    """A stream for each sensor and rate, called `name` and its type, and one of markers for the recording's events.

    Stamps count the recording's own time from the moment it starts, so at any speed they keep the channels' rates.
    """

    def __init__(
        self, recording: Recording, speed: float = 1.0, name: str = "Rehearsal", network: bool = False
    ) -> None:
        if not 0 < speed < math.inf:
            raise WakelineError(f"The speed must be a number above 0, not {speed:g}.")
        self._duration, self._speed = recording.duration, speed
        self._groups = dict(_streams(recording, name))
        for description in self._groups:
            if description.problem:
                raise WakelineError(f"The stream {description.name!r} {description.problem}.")
        if not self._groups:
            raise WakelineError("This recording has no signals to send.")
        events = recording.scoring.events if recording.scoring else ()
        self._events = [event for event in events if event.kind in _SENT_KINDS]
        self.streams = [*self._groups]
        if self._events:
            self.streams.append(Description(f"{name} Markers", "Markers", 1, 0.0, "string", _new_id()))
        self._lsl = lsl.library(network)
        self._outlets = [lsl.outlet(self._lsl, each, lsl.buffer_seconds(each)) for each in self.streams]

    def play(self, stop: threading.Event, wait: bool = True) -> None:
        """To the end, or until `stop`. With `wait` it begins when something listens, so that nothing is missed."""
        try:
            if wait:
                self._wait_for_receivers(stop)
            zero, sent, told = self._lsl.local_clock(), 0.0, 0
            while sent < self._duration and not stop.is_set():
                due = min((self._lsl.local_clock() - zero) * self._speed, self._duration)
                until = min(due, sent + _LONGEST_CHUNK)
                for outlet, channels in zip(self._outlets, self._groups.values(), strict=False):
                    _send(outlet, channels, sent, until, zero)
                while told < len(self._events) and self._events[told].onset < until:
                    self._outlets[-1].push_sample([self._events[told].kind], zero + self._events[told].onset)
                    told += 1
                sent = until
                if until == due:
                    stop.wait(_STEP)
            if any(outlet.have_consumers() for outlet in self._outlets):
                stop.wait(_GRACE)
        finally:
            self._outlets.clear()

    def _wait_for_receivers(self, stop: threading.Event) -> None:
        while not any(outlet.have_consumers() for outlet in self._outlets) and not stop.wait(_STEP):
            pass
        deadline = time.monotonic() + _GRACE
        while not all(outlet.have_consumers() for outlet in self._outlets) and time.monotonic() < deadline:
            time.sleep(_STEP)


def _send(outlet: Any, channels: Sequence[Channel], start: float, stop: float, zero: float) -> None:
    first, last = channels[0].index(start), channels[0].index(stop)
    if first < last:
        rows = np.column_stack([channel.samples(first, last) for channel in channels])
        # LSL counts the other stamps back from the last.
        outlet.push_chunk(rows, zero + (last - 1) / channels[0].rate)


def _streams(recording: Recording, name: str) -> Iterator[tuple[Description, list[Channel]]]:
    groups: dict[tuple[str, float], list[Channel]] = {}
    for channel in recording.channels:
        groups.setdefault((_type(channel.kind), channel.rate), []).append(channel)
    for (type, rate), channels in groups.items():
        is_alone = sum(other == type for other, _ in groups) == 1
        title = f"{name} {type}" if is_alone else f"{name} {type} {rate:g} Hz"
        described = tuple((channel.label, channel.unit, channel.kind.value) for channel in channels)
        yield Description(title, type, len(channels), rate, "double64", _new_id(), described), channels


def _type(kind: Kind) -> str:
    if kind in ACC_AXES:
        return "ACC"
    return "EEG" if kind in _ELECTRODES else "ECG" if kind is Kind.ECG else "Other"


def _new_id() -> str:
    return f"wakeline-{uuid.uuid4().hex[:8]}"
