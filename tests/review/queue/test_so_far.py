"""Whatever part of the night is known, the queue has exactly the final items of that part."""

import numpy as np
import pytest

from wakeline.agreement import Options
from wakeline.model import Channel, Event, Kind, Recording, Scoring, overlaps_any, stretches
from wakeline.review.detection.early import Part
from wakeline.review.opening import ReaderOptions, open_given
from wakeline.review.queue.disagreements import all_items
from wakeline.review.queue.so_far import pending

TILE, TILES = 400, 8
SECONDS = TILE * TILES


def busy_night(path, chance, has_labels):
    """Runs and pauses about as long as the rules' limits, and labels that often bridge two events."""
    lengths = chance.exponential([60, 40] * 600).astype(int)
    probability = np.repeat(chance.uniform([0, 0.3] * 600, [0.3, 1] * 600), lengths)[: 10 * SECONDS].astype(np.float32)
    labels = np.column_stack([np.sort(chance.uniform(0, SECONDS - 60, 100)), chance.uniform(0, 30, 100)]).round(1)
    scoring = Scoring(events=tuple(Event(*pair) for pair in labels.tolist() if has_labels))
    eeg = Channel.from_array("C4-M1", Kind.EEG, 50, "µV", chance.normal(0, 20, 50 * SECONDS))
    return open_given(Recording((eeg,), SECONDS, scoring=scoring), path, ["0"], ReaderOptions()), probability


@pytest.mark.parametrize("seed", range(12))
def test_early_items_are_the_final_ones(seed, tmp_path, request):
    chance = np.random.default_rng(seed)
    review, probability = busy_night(tmp_path / "night", chance, has_labels=seed > 1)
    request.addfinalizer(review.close)
    review.activate("unet")
    review.set_options(Options(rule=("overlap", "coverage", "iou")[seed % 3], iou=0.05))
    review.tune("unet", {name: int(chance.integers(most)) for name, most in (("merge", 4), ("separation", 20))})
    review.tune("unet", {"min_duration": int(chance.integers(12))})
    review.choose(queue={"order": "doubt" if seed % 2 else "time"})
    work, seen = review.tuning.work("unet"), []
    for start in (TILE * chance.permutation(TILES)[:-1]).tolist():
        series = {"probability": probability[10 * start : 10 * (start + TILE)]}
        review.tuning.keep_early(work, Part(start, start + TILE, SECONDS, series, {}))
        assert review.comparison(review.queue_pair) is None
        seen.append((all_items(review), pending(review, review.queue_pair)))
    review.tuning.keep(work, {"probability": probability})
    final = [item for item in all_items(review) if item.category != "near miss"]
    times = np.array([(item.onset, item.end + 1e-3) for item in final]).T
    for items, held in seen:
        waits = overlaps_any(*times, *stretches.columns(held))
        assert items == [item for item, is_held in zip(final, waits, strict=True) if not is_held]
    assert len(seen[-1][0]) > len(final) / 2 and not pending(review, review.queue_pair)
