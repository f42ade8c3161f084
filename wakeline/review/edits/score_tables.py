"""Giving a night's tables of scores their lanes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from wakeline.io.score_tables import read_scores
from wakeline.model import WakelineError
from wakeline.model.scores import ScoreSeries
from wakeline.review.review import CHOICES, Review
from wakeline.review.storage.state import NOTE, Change, Edit


def find_tables(review: Review, listed: Mapping[str, Path], named: Sequence[Path]) -> None:
    """On opening: those beside the recording, those that a manifest has `listed`, and those `named` with the night."""
    tables = review.tuning.tables
    for id, path in {**tables.newly_beside(), **listed}.items():
        lane = _lane(review, id) if id not in tables.paths else ()
        review.store.assume(tables.naming(id, path), *lane)
    for path in named:
        review.store.assume(*_bringing_up(review, tables.id_for(path), path, read_scores(path)))
    # Read now, in the thread that opens the night, and not when the window first draws their lanes.
    for id in tables.paths if not review.store.read_only else ():
        _answer_at_once(review, id)


def load_table(review: Review, path: Path, series: ScoreSeries, id: str | None = None) -> str:
    """Make a table that has just been read the active detector, and return its id."""
    id = id or review.tuning.tables.id_for(path)
    review.commit(Edit(changes=_bringing_up(review, id, path, series), step=NOTE))
    _answer_at_once(review, id)
    # The same path may now hold other rows.
    review.computed.emit()
    return id


def _answer_at_once(review: Review, id: str) -> None:
    """It reads no signal, so it need not queue behind a network. Its lane tells why if it cannot run."""
    with suppress(WakelineError):
        review.tuning.compute(id)


def _bringing_up(review: Review, id: str, path: Path, series: ScoreSeries) -> tuple[Change, ...]:
    choices = (review.state.change(CHOICES, *pair) for pair in (("active", id), ("rival", None), ("against", "")))
    return (review.tuning.tables.naming(id, path, series), *_lane(review, id), *choices)


def _lane(review: Review, id: str) -> tuple[Change, ...]:
    return (review.state.change(CHOICES, "detectors", list(dict.fromkeys([*review.detectors, id]))),)
