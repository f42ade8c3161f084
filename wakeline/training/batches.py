"""Random windows of the training nights, varied a little, and cut into the steps of truncated backpropagation."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wakeline.detectors.networks.inputs import RATE, WAKE_SLEEP, rows_of
from wakeline.model import Bools, Floats, Ints
from wakeline.training.configs import STAND_ALONE, TrainingConfig
from wakeline.training.examples import NO_BAG, Example

_LEAST_STEPS = 10
"""Even an epoch of a few short nights must move the weights, or early stopping would judge noise."""


class Step(NamedTuple):
    """`signals` is lanes × signals × samples. `counted` picks the labelled seconds from lanes × seconds, `bag`
    numbers each one's bag from 0, and `aroused` has a label per bag. `offsets` is added to each lane's logits.
    `continues` says that the state carries over from the step before."""

    signals: Floats
    counted: Bools
    bag: Ints
    aroused: Bools
    offsets: Floats
    continues: bool


def steps_of_an_epoch(
    examples: Sequence[Example], signals: Sequence[str], config: TrainingConfig, margin: int, rng: np.random.Generator
) -> Iterator[tuple[float, Step]]:
    """About as many seconds as the nights hold, each step with the fraction of the epoch that it completes."""
    lengths = np.array([example.seconds for example in examples])
    # Short nights would leave most of a long window empty.
    window = min(config.window, int(lengths.max()))
    depth = min(config.depth, window)
    cuts = window // depth
    batches = max(math.ceil(lengths.sum() / (config.batch * window)), math.ceil(_LEAST_STEPS / cuts))
    log_odds = np.array([example.log_odds for example in examples], np.float32)
    offsets = (log_odds - log_odds.mean()) * config.night_offsets
    for batch in range(batches):
        nights = rng.choice(len(examples), config.batch, p=lengths / lengths.sum())
        lanes = [_window(examples[night], signals, config, window, margin, rng) for night in nights]
        values, aroused, bags = (np.array(part) for part in zip(*lanes, strict=True))
        for cut in range(cuts):
            first, last = cut * depth, (cut + 1) * depth
            labels = whole_bags(aroused[:, first + 1 : last + 1], bags[:, first : last + 2])
            step = Step(values[..., first * RATE : (last + 2 * margin) * RATE], *labels, offsets[nights, None], cut > 0)
            yield (batch * cuts + cut + 1) / (batches * cuts), step


def whole_bags(aroused: Bools, bags: Ints) -> tuple[Bools, Ints, Bools]:
    """`bags` has one more second at each end. A bag that goes on into those is left out: its arousal may lie there."""
    inner = bags[:, 1:-1]
    counted = (inner != NO_BAG) & (inner != bags[:, :1]) & (inner != bags[:, -1:])
    by_lane = inner + np.arange(len(inner))[:, None] * (inner.max() + 1)
    _, firsts, bag = np.unique(by_lane[counted], return_index=True, return_inverse=True)
    return counted, bag, aroused[counted][firsts]


def _window(
    example: Example, signals: Sequence[str], config: TrainingConfig, window: int, margin: int, rng: np.random.Generator
) -> tuple[Floats, Bools, Ints]:
    stretch = config.stretch ** rng.uniform(-1, 1)
    span = math.ceil(window * stretch)
    # Windows may hang over the night's ends, or the first and last minutes would hardly ever be drawn.
    first = int(rng.integers(-span // 4, max(example.seconds - 3 * span // 4, 1)))
    lead = math.ceil((margin + 1) * stretch) + 1
    values, labels = example.read(signals, first - lead, first + span + lead)
    samples = lead * RATE + np.arange(-margin * RATE, (window + margin) * RATE) * stretch
    values = np.array([np.interp(samples, np.arange(len(row)), row) for row in np.nan_to_num(values)], np.float32)
    rows = rows_of(signals)
    for name in (name for name in signals if name in STAND_ALONE):
        own = values[rows.index(name) : rows.index(name) + rows.count(name)]
        own *= config.gain ** rng.uniform(-1, 1)
        own += rng.uniform(0, config.noise) * rng.standard_normal(own.shape, np.float32)
    seconds = (lead + (np.arange(-1, window + 1) + 0.5) * stretch).astype(int)
    # Scorers mark no arousals in wake, however the heart behaves. Only a network that is told of wake can learn that.
    learnable = labels.asleep | (WAKE_SLEEP in signals) | (labels.aroused & example.reference.timed)
    return values, labels.aroused[seconds], np.where(learnable, labels.bag, NO_BAG)[seconds]
