"""BIDS _motion.tsv: rows of numbers with no header. Its channels.tsv names the columns, and its JSON has the rate."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from wakeline.io import bids, limits
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.notes import gap_warnings
from wakeline.io.recordings.options import Options, stated_rate
from wakeline.io.tables.file import open_text
from wakeline.io.tables.text import parse_number
from wakeline.model import AmbiguousFile, Channel, FileError, Floats, Kind, Progress, Recording, unit_factor

_VALUES_AT_ONCE = 2**18


def _companions(path: Path) -> list[Path]:
    return [*bids.sidecars(path, "channels.tsv")[-1:], *bids.sidecars(path, "motion.json")]


def read(path: Path, options: Options, progress: Progress) -> Recording:
    """The channels get their kinds from the sidecar, as those of any recording in BIDS do."""
    from wakeline.io.recordings.blocks import Run, Timeline, blocks_in, find_runs
    from wakeline.io.recordings.text.store import ColumnStore

    columns, rate = bids.table_rows(bids.sidecars(path, "channels.tsv")[-1]), _rate(path, options)
    limits.check_channels(path, len(columns))
    clock = next((at for at, column in enumerate(columns) if column.get("type", "").upper() == "LATENCY"), None)
    # What the user states wins over the times too.
    clock = None if options.get("rate") else clock
    store, blocks = ColumnStore(len(columns)), []
    for rows in _pieces(path, len(columns), progress):
        store.append(rows)
        if clock is not None:
            blocks.append(blocks_in(_seconds(path, rows[:, clock], columns[clock].get("units", "s")), rate))
    if not len(store):
        raise FileError(path, "holds no samples. Copy it again.")
    runs, warnings = [Run(np.zeros(1), np.zeros(1, int), len(store))], list[str]()
    if blocks:
        runs, warnings = find_runs(np.concatenate([b[0] for b in blocks]), np.concatenate([b[1] for b in blocks]), rate)
    line = Timeline(runs, rate, float(runs[0].times[0]))
    limits.check_duration(path, line.duration)
    channels = tuple(
        Channel(column.get("name", ""), Kind.OTHER, line.rate, "", line.length, line.source(partial(store.read, at)))
        for at, column in enumerate(columns)
        if column.get("type", "").upper() != "LATENCY"
    )
    return Recording(channels, line.duration, None, line.gaps, (*warnings, *gap_warnings(line.gaps)), path, (path,))


def _rate(path: Path, options: Options) -> float:
    described = bids.merged_json(bids.sidecars(path, "motion.json"))
    stated = (parse_number(str(described.get(name))) for name in ("SamplingFrequencyEffective", "SamplingFrequency"))
    if not (rate := stated_rate(path, options) or next(filter(None, stated), None)):
        raise AmbiguousFile(path, "No _motion.json gives its rate. How many samples are there in a second?", "rate")
    limits.check_rate(path, rate)
    return rate


def _seconds(path: Path, values: Floats, unit: str) -> Floats:
    if (factor := unit_factor(unit, "s")) is None or not np.isfinite(values).all():
        raise AmbiguousFile(
            path, "has a LATENCY column that is not all times in s or ms. What is its rate in Hz?", "rate"
        )
    return values * factor


def _pieces(path: Path, count: int, progress: Progress) -> Iterator[Floats]:
    size, done = path.stat().st_size, 0
    with open_text(path) as file:
        while text := "".join(islice(file, _VALUES_AT_ONCE // max(count, 1))):
            # Some converters write the names all the same.
            if not done and not any(
                parse_number(cell) is not None or cell == "n/a" for cell in re.split(r'[\t"]', text.partition("\n")[0])
            ):
                text = text.partition("\n")[2]
            done += len(text) + 1
            progress(min(done / size, 1.0))
            if not (lines := [line.rstrip() for line in text.replace("n/a", "nan").split("\n") if line.strip()]):
                continue
            try:
                rows = np.loadtxt(lines, delimiter="\t", ndmin=2, comments=None, quotechar='"')
            except ValueError as error:
                cause = str(error).partition(" at row")[0]
                raise FileError(path, f"is not rows of numbers parted by tabs ({cause}). Convert it again.") from error
            if rows.shape[1] != count:
                raise FileError(path, f"has {rows.shape[1]} columns, and its channels.tsv lists {count}. Correct one.")
            yield rows


FORMAT = RecordingFormat(
    "BIDS motion",
    other_endings=("_motion.tsv",),
    recognises=lambda path, head: path.name.endswith("_motion.tsv") and bids.sidecars(path, "channels.tsv"),
    read=read,
    slow=True,
    companions=_companions,
)
