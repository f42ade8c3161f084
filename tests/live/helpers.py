"""A night's engine and recorder on a made-up clock, with no LSL."""

import json

import numpy as np

import wakeline
from wakeline.live.engine import Engine
from wakeline.live.plan import Description, Setup, wire
from wakeline.live.recorder import Recorder

RATE = 128
ZERO = 5000.0
EEG = Description("Band", "EEG", 1, RATE, "double64", channels=(("Fpz", "microvolts", "EEG"),))
ACC = Description("Motion", "ACC", 3, 50, "float32", channels=tuple((axis, "g", "") for axis in "XYZ"))
MARKS = Description("Cues", "Markers", 1, 0, "string")


class Night:
    def __init__(self, path, streams=(EEG,), detectors=("eeg",), **setup):
        self.path, self.now = path, ZERO
        self.sent, self.logged, self.parts = [], [], []
        setup = Setup(
            path, detectors=detectors if isinstance(detectors, dict) else {id: {} for id in detectors}, **setup
        )
        self.wiring = wire(streams, setup)
        self.disk_warnings = []
        self.recorder = Recorder(path, self.wiring.feeds, self.disk_warnings.append)
        self.engine = Engine(self.wiring, setup, self, ZERO)

    def send(self, message):
        self.sent.append(message)
        self.recorder.add_marker(json.dumps(message), self.now)

    def log(self, entry):
        self.logged.append(entry)
        self.recorder.add_entry(entry, self.now)

    def place(self, stream, part):
        self.parts.append((stream, part))
        self.recorder.add_part(stream, part, self.now)

    def play(self, *streams):
        """Each is a list of chunks, as (arrival, rows, stamps)."""
        chunks = [(chunk, stream) for stream, own in enumerate(streams) for chunk in own]
        for (arrival, rows, stamps), stream in sorted(chunks, key=lambda each: each[0][0]):
            self.wait_until(arrival)
            self.recorder.add(stream, rows, stamps)
            self.engine.take(stream, rows, stamps, arrival)
        return self

    def wait_until(self, time):
        while self.now + 0.25 < time:
            self.now += 0.25
            self.engine.tick(self.now)

    def stop(self):
        self.engine.close(self.now)
        self.recorder.close()
        return wakeline.read_recording(self.path)

    def of_kind(self, *kinds):
        return [message for message in self.sent if message["kind"] in kinds]

    def times(self, kind):
        return [message["trigger"] for message in self.of_kind(kind)]

    @property
    def warnings(self):
        return " ".join(entry["text"] for entry in self.logged if entry["kind"] == "warning")


def chunks(values, rate, size=32, start=0.0):
    """As a faultless sender would send them, each arriving with its last sample."""
    rows, stamps = np.reshape(values, (len(values), -1)), ZERO + start + np.arange(len(values)) / rate
    return [
        (stamps[at : at + size][-1], rows[at : at + size], stamps[at : at + size]) for at in range(0, len(rows), size)
    ]
