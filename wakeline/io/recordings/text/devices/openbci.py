"""The text that the OpenBCI GUI saves."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import known_layout, marked, with_units
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.file import TableFile
from wakeline.model import Floats, Progress, Recording


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    layout = known_layout(TableFile(path, options), FORMAT.name)
    used = [column for column in layout.signals if column.name.lower() not in ("other", "not used")]
    signals = with_units(used, {"exg": "uV", "accel": "g"})
    axes = [place for place, column in enumerate(signals) if column.unit == "g"]
    return read_signals(replace(layout, signals=signals, adjust=partial(_hold_acceleration, axes)), progress)


def _hold_acceleration(axes: list[int], numbers: Floats) -> None:
    """Some files write three zeros between the accelerometer's readings, which would look like shaking."""
    read = np.count_nonzero(numbers[:, axes], axis=1) > 0
    if read.any():
        latest = np.maximum.accumulate(np.where(read, np.arange(len(read)), np.argmax(read)))
        numbers[:, axes] = numbers[latest][:, axes]


FORMAT = RecordingFormat(
    "OpenBCI", other_endings=(".txt",), recognises=marked(r"^\W*%.*openbci"), slow=True, read=_read
)
