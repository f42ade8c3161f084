"""Every arousal detector against the only timed marks that we have: python -m benchmarks.arousals excerpt3.edf"""

import sys
from pathlib import Path

import numpy as np

from wakeline.agreement import Options, compare
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import Event, Recording, Scoring, runs
from wakeline.review.detection.run import run_detector

RUNS = (
    ("auto", None, {}),
    ("auto", None, {"emg": ""}),
    ("auto", None, {"eog": ""}),
    ("auto", None, {"eog": "", "emg": ""}),
    ("unet", None, {}),
    ("hr", None, {}),
    ("eeg", None, {}),
    ("eeg", "fitted", {}),
    ("fusion", None, {}),
    ("fusion", "fitted", {}),
    ("fusion", "any", {}),
    ("rr-cnn", None, {}),
    ("multi-signal", None, {}),
)


def laboratory_marks(night: Recording) -> Scoring:
    """The runs in the channel event_neuro, without the one that the start of the file cuts off."""
    first, last = runs(night.by_name["event_neuro"].read() > 0.5)
    return Scoring(events=tuple(Event(float(a), float(b - a)) for a, b in zip(first, last, strict=True) if a > 0))


def main(path: str) -> None:
    night = read_recording(path)
    marks = laboratory_marks(night)
    stages = read_scoring(Path(path).with_name("Hypnogram_excerpt3.txt"), recording=night)
    print(f"{len(marks.events)} marks\n{'':44}events found extra    F1  F1 at IoU 0.2  median length, s")
    for id, preset, chosen in RUNS:
        found = run_detector(id, night, scoring=stages, chosen=chosen, preset=preset).detection
        loose, strict = (
            compare(marks, found, Options(rule), duration=night.duration).events for rule in ("overlap", "iou")
        )
        name = " ".join([id, preset or "", *(f"without {role}" for role in chosen)])
        length = np.median(found.events.end - found.events.onset)
        print(f"{name:44}{len(found.events):6}{loose.tp:6}{loose.fp:6}{loose.f1:6.2f}{strict.f1:15.2f}{length:18.1f}")


if __name__ == "__main__":
    main(sys.argv[1])
