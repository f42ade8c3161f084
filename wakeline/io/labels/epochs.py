"""From stages with times to a hypnogram. Rows are placed by their time, since real files skip epochs."""

from collections.abc import Sequence
from itertools import compress, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.model import Bools, FileError, Floats, Hypnogram, Stage, overlaps_any
from wakeline.model.hypnogram import STANDARD_EPOCH
from wakeline.model.messages import Advice, Message, Moment

SHORTEST_EPOCH = 1.0
LONGEST_EPOCH = 600.0
_USUAL_EPOCHS = (STANDARD_EPOCH, 20.0)
_SHORT_EPOCHS = (15.0, 10.0, 5.0, 4.0)
# Times that were rounded to a sample miss the grid by less than this.
_JITTER = 0.06


class StageRow(NamedTuple):
    """One epoch or a run of them. With no duration it lasts until the next row, unless rows are epochs."""

    onset: float
    duration: float | None
    stage: Stage
    label: str


def epoch_length_from(text: str | None, path: Path) -> float | None:
    """An epoch length that a file or an option states."""
    if not text:
        return None
    try:
        length = float(text.replace(",", "."))
    except ValueError:
        length = 0.0
    if not SHORTEST_EPOCH <= length <= LONGEST_EPOCH:
        advice = Advice("epoch_length", f"Give {SHORTEST_EPOCH:g} to {LONGEST_EPOCH:g} with {{}}.")
        raise FileError(path, Message(f"cannot have epochs of {text[:20]!r} s.", advice))
    return length


def without_remarks(rows: Sequence[StageRow]) -> tuple[list[StageRow], list[StageRow]]:
    """The stages, and the brief rows inside them: a technician's "awake", or "REM" for one eye movement."""
    onset = np.array([row.onset for row in rows], float)
    duration = np.array([row.duration or 0.0 for row in rows], float)
    timed = np.sort(duration[duration > 0])
    if not len(timed):
        return list(rows), []
    brief = duration < min(timed[len(timed) * 3 // 4], min(_USUAL_EPOCHS)) - _JITTER
    inside = overlaps_any(onset + _JITTER, onset + 2 * _JITTER, onset[~brief], (onset + duration)[~brief])
    remark = brief & inside
    return list(compress(rows, ~remark)), list(compress(rows, remark))


def hypnogram_from(rows: Sequence[StageRow], epoch_length: float | None = None) -> tuple[Hypnogram, list[str]]:
    """The hypnogram and warnings about rows that did not fit it. The epoch length is inferred if not given."""
    if not rows:
        return Hypnogram.of(epoch_length=epoch_length or STANDARD_EPOCH), []
    rows = sorted(rows, key=lambda row: row.onset)
    onset = np.array([row.onset for row in rows], float)
    duration = np.array([row.duration or np.nan for row in rows], float)
    unstated = np.isnan(duration)
    duration = np.where(unstated, np.diff(onset, append=np.nan), duration)
    repeats = np.array([a.label == b.label for a, b in pairwise(rows)], bool)
    length = epoch_length or _infer_length(onset, duration, repeats)
    if _are_epochs(onset, repeats, length):
        duration = np.where(unstated, np.fmin(duration, length), duration)
    end = onset + np.nan_to_num(duration, nan=length)

    origin = _grid_origin(onset, length)
    first = np.floor((onset - origin) / length + 0.5).astype(np.int64)
    stop = np.floor((end - origin) / length + 0.5).astype(np.int64)
    slight = stop <= first
    first[slight] = np.floor(((onset + end)[slight] / 2 - origin) / length + 1e-9)
    stop[slight] = first[slight] + 1
    base = int(first.min())

    # Rows shorter than half an epoch go first, so that they keep only epochs that no other row has.
    owner = np.full(int(stop.max()) - base, -1)
    order = np.argsort(~slight, kind="stable")
    for row, a, b in zip(order.tolist(), (first[order] - base).tolist(), (stop[order] - base).tolist(), strict=True):
        owner[a:b] = row
    stages = np.array([*(row.stage for row in rows), Stage.UNSCORED], np.int8)
    labels = [*(row.label for row in rows), ""]
    hypnogram = Hypnogram(
        stages[owner], length, round(origin + base * length, 6), tuple(labels[row] for row in owner.tolist())
    )
    overruled = (hypnogram.stages[first - base] != stages[:-1]) | (hypnogram.stages[stop - base - 1] != stages[:-1])
    return hypnogram, _misfits(onset, _off_grid(onset - origin, length), overruled, length)


def _misfits(onset: Floats, off_grid: Floats, overruled: Bools, length: float) -> list[str]:
    warnings: list[str] = []
    if moved := int((off_grid > _JITTER).sum()):
        text = f"Stages that begin off the grid of {length:g} s epochs were moved onto it: {moved}, by up to "
        advice = Advice("epoch_length", "To keep their times, choose shorter epochs with {}.")
        warnings.append(Message(text, f"{off_grid.max():.3g} s.", advice))
    if overruled.any():
        text = "Stages that share an epoch with a different stage gave way to the later or longer one: "
        warnings.append(Message(text, f"{overruled.sum()}, the first at ", Moment(float(onset[overruled][0])), "."))
    return warnings


def _off_grid(times: Floats, length: float) -> Floats:
    return np.abs(times - np.round(times / length) * length)


def _commonest(values: Floats) -> tuple[float, int]:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()]), int(counts.max())


def _grid_origin(onset: Floats, length: float) -> float:
    """The onset of a row on the grid that most rows share."""
    phase = np.round((onset - onset[0]) % length, 1) % length
    on_grid = onset[phase == _commonest(phase)[0]]
    # The median ignores a first row at sample 1 rather than 0.
    jitter = on_grid - on_grid[0] - np.round((on_grid - on_grid[0]) / length) * length
    return float(on_grid[0] + np.sort(jitter)[len(jitter) // 2])


def _are_epochs(onset: Floats, repeats: Bools, length: float) -> bool:
    """Whether most rows are an epoch apart and one repeats the stage before it, which a list of changes never does."""
    single = np.abs(np.diff(onset) - length) < _JITTER
    return bool((repeats & single).any() and single.mean() > 0.5)


def _infer_length(onset: Floats, duration: Floats, repeats: Bools) -> float:
    known = duration[duration > 0]
    if not len(known):
        return STANDARD_EPOCH
    usual, count = _commonest(np.round(known, 1))
    exact = round(float(np.sort(known[np.round(known, 1) == usual])[count // 2]), 6)
    usual = usual if abs(exact - round(exact)) < 0.02 else exact
    possible = SHORTEST_EPOCH <= usual <= LONGEST_EPOCH
    # A stage repeated in the next row shows that rows are epochs and not runs.
    if possible and count > len(known) / 2 and (repeats & (np.abs(np.diff(onset) - usual) < _JITTER)).any():
        return usual
    # The last row may stop with the recording, in mid-epoch.
    edges = np.concatenate([onset, (onset + np.nan_to_num(duration))[: max(len(onset) - 1, 1)]])
    for length in (*_USUAL_EPOCHS, *([usual] if possible and usual < 60 else []), *_SHORT_EPOCHS):
        if _off_grid(edges - onset[0], length).max() <= _JITTER:
            return length
    # No grid fits all: a first run may be cut short, or the grid starts anew after a pause.
    return max(_USUAL_EPOCHS, key=lambda length: int((_off_grid(known, length) <= _JITTER).sum()))
