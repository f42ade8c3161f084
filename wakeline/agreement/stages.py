"""Agreement on stages, and on sleep against wake, in the reference's epochs."""

from dataclasses import replace

import numpy as np

from wakeline.agreement.confusion import EpochAgreement
from wakeline.model import Bools, Hypnogram, Ints, Stage, in_classes
from wakeline.model.hypnogram import TWO_CLASSES, Classes


def is_staged(hypnogram: Hypnogram) -> bool:
    """Whether it tells some stages of sleep apart."""
    return hypnogram.classes != TWO_CLASSES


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


def compare_stages(reference: Hypnogram, test: Hypnogram, counted: Bools, classes: Classes) -> EpochAgreement:
    """Over the `counted` epochs that both put in one of `classes`."""
    place = np.full(len(Stage), -1)
    place[list(classes)] = np.arange(len(classes))
    # Stages are merged first: 8 s of N1 and 10 s of N2 outweigh 12 s of wake.
    stages = on_grid(test.merged(classes), reference)
    ours, theirs = place[in_classes(reference.stages, classes)], place[stages]
    epochs = np.flatnonzero(counted & (ours >= 0) & (theirs >= 0))
    names = tuple(stage.text for stage in classes)
    agreement = EpochAgreement.of(names, epochs, ours[epochs], theirs[epochs], reference.onset, reference.epoch_length)
    scored = np.count_nonzero(np.where(reference.stages == Stage.UNSCORED, stages != Stage.UNSCORED, counted))
    return replace(agreement, left_out=int(scored) - len(epochs))
