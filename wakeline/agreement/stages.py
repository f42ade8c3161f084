"""Agreement on stages, and on sleep against wake, in the reference's epochs."""

import numpy as np

from wakeline.agreement.confusion import EpochAgreement
from wakeline.model import Bools, Hypnogram, Ints, Stage, is_sleep

STAGE_CLASSES = tuple(stage.text for stage in (Stage.W, Stage.N1, Stage.N2, Stage.N3, Stage.R))
SLEEP_WAKE_CLASSES = (Stage.W.text, Stage.SLEEP.text)


def is_staged(hypnogram: Hypnogram) -> bool:
    """Whether it tells the stages of sleep apart."""
    return bool(((hypnogram.stages >= Stage.N1) & (hypnogram.stages <= Stage.R)).any())


def same_grid(one: Hypnogram, other: Hypnogram) -> bool:
    shift = (other.onset - one.onset) / one.epoch_length
    return one.epoch_length == other.epoch_length and abs(shift - round(shift)) < 1e-6


def on_grid(test: Hypnogram, grid: Hypnogram) -> Ints:
    """For each epoch of `grid`, the stage of `test` that fills most of it; in a tie, the one it begins with."""
    if same_grid(test, grid):
        return test.stages_at(grid.onsets + grid.epoch_length / 2)
    test_edges, grid_edges = np.append(test.onsets, test.end), np.append(grid.onsets, grid.end)
    seconds = np.zeros((len(Stage), len(grid)))
    for stage in set(test.stages.tolist()) - {Stage.UNSCORED}:
        so_far = np.append(0, np.cumsum(test.stages == stage)) * test.epoch_length
        seconds[stage] = np.diff(np.interp(grid_edges, test_edges, so_far))
    seconds[Stage.UNSCORED] = grid.epoch_length - seconds.sum(axis=0)
    seconds[test.stages_at(grid.onsets), np.arange(len(grid))] += 1e-6
    return seconds.argmax(axis=0)


def compare_stages(reference: Hypnogram, test: Hypnogram, counted: Bools) -> EpochAgreement:
    """Over the `counted` epochs that both give one of the five stages."""
    stages = on_grid(test, reference)
    epochs = np.flatnonzero(counted & (reference.stages <= Stage.R) & (stages <= Stage.R))
    return EpochAgreement.of(
        STAGE_CLASSES, epochs, reference.stages[epochs], stages[epochs], reference.onset, reference.epoch_length
    )


def compare_sleep_wake(reference: Hypnogram, test: Hypnogram, counted: Bools) -> EpochAgreement:
    """Over the `counted` epochs that both scored."""
    # Stages are merged first: 8 s of N1 and 10 s of N2 outweigh 12 s of wake.
    merged = Hypnogram(np.where(is_sleep(test.stages), Stage.SLEEP, test.stages), test.epoch_length, test.onset)
    stages = on_grid(merged, reference)
    epochs = np.flatnonzero(counted & (reference.stages != Stage.UNSCORED) & (stages != Stage.UNSCORED))
    asleep, test_asleep = (is_sleep(side[epochs]).astype(np.int8) for side in (reference.stages, stages))
    return EpochAgreement.of(SLEEP_WAKE_CLASSES, epochs, asleep, test_asleep, reference.onset, reference.epoch_length)
