"""How well movement lines up two recordings, and how often unrelated ones fool it.

python -m benchmarks.alignment ICHI14_FOLDER

A quarter to three quarters of each night is cut out and given a known offset and a drift of up to ±500 ppm, and both
are estimated. The error is the larger of those at the part's two ends.
"""

import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakeline.io.recordings import read_recording
from wakeline.io.recordings.joining.alignment import Alignment
from wakeline.io.recordings.joining.movement import Estimate, estimate_alignment, movement
from wakeline.model import ACC_AXES, Channel, Recording
from wakeline.simulated import write_demo

SIMULATED_NIGHTS = 6


def other_device(channels: tuple[Channel, ...], truth: Alignment, seconds: float) -> Recording:
    """What a 25 Hz logger with that offset and drift would have recorded."""
    times = (truth.offset or 0.0) + np.arange(round(seconds * 25)) / 25 * truth.stretch
    copies = [
        Channel.from_array(
            c.label, c.kind, 25.0, c.unit, c.read()[np.minimum(times * c.rate, c.length - 1).astype(int)]
        )
        for c in channels
    ]
    return Recording(tuple(copies), seconds)


def trial(night: Recording, own: int, rng: np.random.Generator) -> tuple[Estimate, float, np.ndarray, np.ndarray]:
    """The estimate, its worst error in seconds, and both series. The first `own` channels stay with the night."""
    truth = Alignment(rng.uniform(0, 0.2) * night.duration, rng.uniform(-500, 500))
    seconds = rng.uniform(0.25, 0.75) * night.duration
    moved = tuple(channel for channel in night.channels[own:] if channel.kind in ACC_AXES)
    reference = movement(replace(night, channels=night.channels[:own]))
    part = movement(other_device(moved, truth, seconds))
    found = estimate_alignment(reference, part)
    miss = (found.alignment.offset or 0.0) - (truth.offset or 0.0)
    return found, max(abs(miss), abs(miss + seconds * (found.alignment.stretch - truth.stretch))), reference, part


def row(title: str, estimates: list[Estimate], errors: list[float]) -> None:
    verdicts = Counter(estimate.verdict for estimate in estimates)
    figures = f"{np.median(errors):10.2f}{max(errors):10.2f}" if errors else ""
    print(f"{title:40}{len(estimates):6}{verdicts['high']:6}{verdicts['fair']:6}{verdicts['low']:6}{figures}")


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    print(f"{'':40}{'pairs':>6}{'high':>6}{'fair':>6}{'low':>6}{'median, s':>10}{'worst, s':>10}")
    # By start, because p034 and p038 hold the same signal.
    nights = {night.start: night for night in map(read_recording, sorted(folder.glob("p*.npy")))}
    real = [trial(night, 1, rng) for night in nights.values()]
    row("wrist X against its own Y and Z", [each[0] for each in real], [each[1] for each in real])
    strangers = [estimate_alignment(real[n][2], real[n - step][3]) for n in range(len(real)) for step in (2, 3, 4, 5)]
    row("wrist against another person's", strangers, [])
    simulated = []
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(SIMULATED_NIGHTS):
            write_demo(Path(scratch) / "night.edf", seed=seed)
            simulated.append(trial(read_recording(Path(scratch) / "night.edf"), 6, rng))
    row("simulated EEG, EOG and EMG against ACC", [each[0] for each in simulated], [each[1] for each in simulated])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
