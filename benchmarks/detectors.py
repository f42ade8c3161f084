"""Time each rule-based detector on a night: python -m benchmarks.detectors [RECORDING ...]

With no recording it uses the simulated 8 h night. Libraries are loaded before the clock starts.
"""

import statistics
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakeline.detectors import Context, Detector, MissingChannels, Stream, choose_inputs, get_detector
from wakeline.io.recordings import read_recording
from wakeline.model import ARTEFACT, Event, Recording, Scoring, no_progress
from wakeline.simulated import write_demo

IDS = ("acc", "eeg", "beats", "hr", "fusion", "ess", "oakley", "cole", "wrist", "onset")
ARTEFACTS = 20
LIVE = {"acc": 50, "eeg": 250, "onset": 256}  # The papers' rates.


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        begun = time.process_time()
        work()
        times.append(time.process_time() - begun)
    return statistics.median(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(detector: Detector, night: Recording) -> None:
    inputs, settings = choose_inputs(detector, night), detector.settings()
    scoring = night.scoring or Scoring()
    marks = tuple(Event(onset, 20.0, ARTEFACT) for onset in np.linspace(0, night.duration, ARTEFACTS, endpoint=False))
    plain, marked = (
        Context(night.duration, each) for each in (scoring, replace(scoring, events=scoring.events + marks))
    )
    features = detector.features(inputs, settings, no_progress)
    cells = (
        seconds(lambda: detector.features(inputs, settings, no_progress), 3),
        1000 * seconds(lambda: detector.decide(features, settings, plain), 25),
        1000 * seconds(lambda: detector.decide(features, settings, marked), 25),
        1000 * seconds(lambda: detector.evidence(features, settings, plain), 25),
        peak_megabytes(lambda: detector.features(inputs, settings, no_progress)),
    )
    print(f"{detector.id:16}" + "".join(f"{cell:16.2f}" for cell in cells))


def report_night(path: Path) -> None:
    night = read_recording(path)
    titles = ("features, s", "decision, ms", f"{ARTEFACTS} artefacts, ms", "evidence, ms", "peak, MB")
    print(f"{path.name}, {night.duration / 3600:.1f} h; median CPU time\n{'':16}" + "".join(f"{t:>16}" for t in titles))
    for id in IDS:
        try:
            report(get_detector(id), night)
        except MissingChannels:
            print(f"{id:16}{'no channel':>16}")


def report_live(id: str, rate: int) -> None:
    # No onset is ever found at this threshold, so that stream keeps working.
    stream = Stream(id, rate, {"threshold": 30} if id == "onset" else {})
    chunk = np.random.default_rng(0).normal(size=(rate // 10, len(stream.detector.roles)))
    step = seconds(lambda: stream.push(chunk), 600)
    short, long = (peak_megabytes(lambda n=n: all(stream.push(chunk) or True for _ in range(n))) for n in (600, 6000))
    print(f"{id:16}{1000 * step:16.2f}{short:16.3f}{long:16.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(name) for name in sys.argv[1:]]
        if not paths:
            write_demo(demo := Path(folder) / "simulated.edf")
            paths = [demo]
        for path in paths:
            report_night(path)
    print(f"{'live':16}{'0.1 s chunk, ms':>16}{'1 min, MB':>16}{'10 min, MB':>16}")
    for id, rate in LIVE.items():
        report_live(id, rate)
