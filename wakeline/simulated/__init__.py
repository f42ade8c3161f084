"""A simulated night of polysomnography with a head accelerometer, for the demo and for tests."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from wakeline.io.atomic import atomic_path
from wakeline.model import Floats, Progress, Stage, WakelineError, no_progress
from wakeline.simulated.body import ACC_RATE, BELT_RATE, Body
from wakeline.simulated.brain import Brain
from wakeline.simulated.canvas import RATE
from wakeline.simulated.edf import Signal, write_edf
from wakeline.simulated.plan import EPOCH, NightPlan, plan_night

__all__ = ["DEMO_VERSION", "write_demo"]

DEMO_VERSION = 1
"""Changes whenever the same seed would give another night, so that a stored demo is made again."""

_PIECE = 240
_SIGNALS = (
    *(Signal(label, RATE, "uV", 800) for label in ("EEG F4-M1", "EEG C4-M1", "EEG O2-M1", "EOG E1-M2", "EOG E2-M2")),
    Signal("EMG Chin", RATE, "uV", 400),
    Signal("ECG II", RATE, "mV", 4),
    Signal("Resp Thorax", BELT_RATE, "uV", 1000),
    *(Signal(f"ACC {axis}", ACC_RATE, "g", 4) for axis in "XYZ"),
)


def write_demo(
    path: str | PathLike[str], *, hours: float = 8.0, seed: int = 0, progress: Progress = no_progress
) -> None:
    """Write a simulated night as EDF+, with its stages, arousals and lights as annotations."""
    epochs = round(hours * 3600 / EPOCH)
    if epochs < 2:
        raise WakelineError(f"A simulated night lasts a minute or more, not {hours:g} h.")
    rng = np.random.default_rng(seed)
    plan = plan_night(epochs, rng)
    with atomic_path(Path(path), with_signals=True) as draft:
        write_edf(draft, _SIGNALS, plan.seconds, _annotations(plan), _pieces(plan, rng, progress))


def _pieces(plan: NightPlan, rng: np.random.Generator, progress: Progress) -> Iterator[list[Floats]]:
    brain, body = Brain(plan, rng), Body(plan, rng)
    for start in range(0, plan.seconds, _PIECE):
        stop = min(start + _PIECE, plan.seconds)
        yield [*brain.render(start, stop), *body.render(start, stop)]
        progress(stop / plan.seconds)


def _annotations(plan: NightPlan) -> list[tuple[float, float | None, str]]:
    rows: list[tuple[float, float | None, str]] = [
        (index * EPOCH, EPOCH, f"Sleep stage {Stage(stage).text}") for index, stage in enumerate(plan.stages)
    ]
    rows += [(*episode.label, "Arousal") for episode in plan.episodes if episode.label]
    rows += [(plan.lights_off, None, "Lights off"), (plan.lights_on, None, "Lights on")]
    return sorted(rows, key=lambda row: row[0])
