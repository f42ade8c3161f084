"""Time the networks on a night, from its signals to its events: python -m benchmarks.networks [RECORDING]

With no recording, a simulated night of 8 h is used. Heartbeats are found in its ECG, and that is part of the time.
"""

import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

from wakeline.detectors import Context, MissingChannels, choose_inputs, get_detector
from wakeline.model import Recording, Scoring, no_progress
from wakeline.review.opening import open_review
from wakeline.simulated import write_demo


def report(detector_id: str, night: Recording, scoring: Scoring) -> None:
    detector = get_detector(detector_id)
    settings = detector.settings()
    try:
        inputs = choose_inputs(detector, night, stages=scoring.hypnogram)
    except MissingChannels as error:
        print(f"{detector_id:13} {error}")
        return
    clock, cpu = time.perf_counter(), time.process_time()
    features = detector.features(inputs, settings, no_progress)
    clock, cpu = time.perf_counter() - clock, time.process_time() - cpu
    decide = partial(detector.decide, features, settings, Context(night.duration, scoring))
    print(f"{detector_id:13} {clock:8.2f} {cpu:7.2f} {min(timeit.repeat(decide, number=1, repeat=20)) * 1000:13.2f}")


def main(paths: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if not paths:
            begun = time.perf_counter()
            write_demo(path := Path(folder) / "night.edf")
            print(f"Simulating the night took {time.perf_counter() - begun:.2f} s.")
            paths = [str(path)]
        review = open_review(paths, read_only=True)
        print(f"{review.recording.duration / 3600:.1f} h; the first row includes importing scipy and onnxruntime.")
        print(f"{'detector':13} {'night, s':>8} {'CPU, s':>7} {'decision, ms':>13}")
        for detector_id in ("rr-cnn", "multi-signal", "unet"):
            report(detector_id, review.recording, review.corrected)


if __name__ == "__main__":
    main(sys.argv[1:])
