"""Small cohorts whose right answers are known by construction."""

import csv
import os
import sys
from contextlib import contextmanager

import numpy as np

from tests.io.recordings.helpers import signal, write_edf
from wakeline.cohort.running import starting, workers
from wakeline.cohort.running.config import RunConfig
from wakeline.detectors import get_detector
from wakeline.review.opening import open_review

WAKE, SLEEP = 10, 20
"""The epochs of a wrist night: awake, asleep, and awake again."""


def wrist_night(path, restless=0, quiet_wake=0):
    """In sleep the wrist shakes by `restless` counts of 1/32 g, and awake by 16, except in the first epochs."""
    sizes = np.repeat([0] * quiet_wake + [16] * (WAKE - quiet_wake) + [restless] * SLEEP + [16] * WAKE, 60)
    rows = np.zeros(len(sizes), [("t", "f8"), ("d", "i4"), *((name, "u1") for name in ("x", "y", "z", "l", "gt"))])
    rows["t"], rows["d"], rows["x"], rows["y"] = 735000.9 + np.arange(len(sizes)) / 2 / 86400, 50, 128, 128
    rows["z"] = 128 + sizes * np.resize([1, -1], len(sizes))
    rows["gt"] = np.repeat([6] * WAKE + [2] * SLEEP + [6] * WAKE, 60)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path, rows)
    return path


def wrist_cohort(folder, count=4, **options):

    for index in range(count):
        wrist_night(folder / f"p{index:02}.npy", **options)
    return folder


def head_night(path, moves, labels, seconds=600):
    """An accelerometer that shakes for 2 s at each (onset, g) of `moves`, and arousals of 5 s at `labels`."""
    time = np.arange(seconds * 25) / 25
    shake = sum(
        (size * np.cos(2 * np.pi * 2 * time) * ((time >= at) & (time < at + 2)) for at, size in moves), 0 * time
    )
    noise = np.random.default_rng(0).normal(0, 0.006, (3, len(time)))
    axes = (noise + np.array([0 * time, shake, 1 + shake])) * 8192
    channels = [
        signal(f"Head ACC {name}", axis.round().astype(int), 25, "g", (-4, 4), (-32768, 32767))
        for name, axis in zip("XYZ", axes, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_edf(path, channels)
    if labels is not None:
        write_labels(path.with_name(f"{path.stem}_events.tsv"), labels, seconds)
    return path


def write_labels(path, labels, seconds=600):
    rows = [f"{onset}\t30\tN2" for onset in range(0, seconds, 30)] + [f"{onset}\t5\tarousal" for onset in labels]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["onset\tduration\ttrial_type", *rows, ""]), encoding="utf-8")


LABELS = (40, 130, 220, 400, 490)
MOVES = (*((at, 0.3) for at in LABELS), (80, 0.06), (170, 0.06), (440, 0.06))
"""Strong movements at the labels, and three weak ones that a higher threshold leaves out."""


def config(detector="ess", **settings):
    return RunConfig(detector, get_detector(detector).settings(settings))


def every(cohort, *configs):
    """Each night with these, as a batch takes them."""
    return [(night, configs) for night in cohort.nights]


@contextmanager
def reviewing(*paths):
    review = open_review(paths)
    try:
        yield review
    finally:
        review.close()


def work_here(monkeypatch):
    """Commands then start no process, which is quicker and lets a test watch them."""
    monkeypatch.setattr(starting, "Processes", lambda count: workers.Here())


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def divide_or_die(number, progress):
    """For worker processes, which must be able to import it."""
    if number == 3:
        print("a patient", file=sys.stderr, flush=True)
        os.abort()
    return 144 // number
