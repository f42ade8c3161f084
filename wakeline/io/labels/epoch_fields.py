"""What a source said about its epochs beside their stage, kept in `Scoring.extra` for going back in the same form."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from wakeline.model import Scoring

EPOCH_FIELDS = "epoch_fields"
STAGE_CELLS = "@stage_cells"
Cells = Mapping[str, str]


def with_epoch_fields(scoring: Scoring, rows: Iterable[tuple[float, float | None, Cells]]) -> Scoring:
    """Keep each row's cells for every epoch that its onset and duration cover, or with no duration for its first."""
    kept = [(round(onset, 6), duration or 0, cells) for onset, duration, cells in rows if cells]
    if not kept:
        return scoring
    extra = {**dict(scoring.extra), EPOCH_FIELDS: json.dumps(kept, separators=(",", ":"))}
    return replace(scoring, extra=tuple(extra.items()))


def epoch_fields(scoring: Scoring) -> dict[int, Cells]:
    """The cells by epoch number. They are stored by time, since a review may add epochs before the first."""
    grid, fields = scoring.hypnogram, {}
    for onset, duration, cells in _stored(scoring):
        first = grid.index_at(onset + grid.epoch_length / 2)
        fields.update(dict.fromkeys(range(first, first + max(round(duration / grid.epoch_length), 1)), cells))
    return fields


def shift_epoch_fields(scoring: Scoring, offset: float) -> Scoring:
    return with_epoch_fields(scoring, ((onset + offset, length, cells) for onset, length, cells in _stored(scoring)))


def with_stage_cells(scoring: Scoring, column: int, lines: Sequence[int], epochs: Sequence[int]) -> Scoring:
    """For stages in a column of a recording's table: note which line holds which epoch, in runs."""
    runs = [list(run) for _, run in groupby(enumerate(zip(lines, epochs, strict=True)), _steps)]
    kept = [column, [[*run[0][1], len(run)] for run in runs]]
    return replace(scoring, extra=(*scoring.extra, (STAGE_CELLS, json.dumps(kept))))


def stage_cells(scoring: Scoring) -> tuple[int, dict[int, int]]:
    """That column, counted from 0, and the epoch of each line."""
    column, runs = json.loads(dict(scoring.extra)[STAGE_CELLS])
    return column, {line + step: epoch + step for line, epoch, count in runs for step in range(count)}


def _steps(numbered: tuple[int, tuple[int, int]]) -> tuple[int, int]:
    at, (line, epoch) = numbered
    return line - at, epoch - at


def _stored(scoring: Scoring) -> list[tuple[float, float, Cells]]:
    return json.loads(dict(scoring.extra).get(EPOCH_FIELDS, "[]"))
