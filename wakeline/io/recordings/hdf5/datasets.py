"""The series of numbers in an HDF5 file, and reading them by the page."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io import limits
from wakeline.io.tables.text import parse_number
from wakeline.model import Channel, FileError, Floats, Kind

_RATE_NAMES = ("fs", "rate", "sfreq", "srate", "sample_rate", "sampling_rate", "sampling_frequency", "samplerate")
_UNIT_NAMES = ("unit", "units", "physical_dimension")
_MOST_OBJECTS = 20_000
_PIECE = 2**19
# What h5py raises for a file that is damaged, or laid out otherwise than it claims.
_DAMAGE = (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError, IndexError, OverflowError)


@dataclass(frozen=True)
class Series:
    """A dataset, or one `column` of it: a number in a matrix, whose longer side is time, or a field's name.

    `rate` and `unit` come from the attributes of the dataset or of the groups above it.
    """

    dataset: str
    column: int | str | None
    length: int
    rate: float | None = None
    unit: str = ""

    @property
    def name(self) -> str:
        return self.dataset if self.column is None else f"{self.dataset}[{self.column}]"

    def channel(self, path: Path, label: str, kind: Kind, rate: float, unit: str, gain: float = 1.0) -> Channel:
        limits.check_rate(path, rate)
        limits.check_duration(path, self.length / rate)
        return Channel(label, kind, rate, unit, self.length, _Source(path.absolute(), self, gain))


@dataclass(frozen=True)
class _Source:
    """The file is opened for each read, so that it is never locked."""

    path: Path
    series: Series
    gain: float

    def __call__(self, first: int, last: int) -> Floats:
        values, column = np.empty(last - first), self.series.column
        with open_hdf5(self.path) as file:
            dataset = file[self.series.dataset]
            dataset = dataset.fields(column) if isinstance(column, str) else dataset
            for at in range(first, last, _PIECE):
                rows = slice(at, min(at + _PIECE, last))
                if isinstance(column, int):
                    piece = dataset[rows, column] if dataset.shape[0] >= dataset.shape[1] else dataset[column, rows]
                else:
                    piece = dataset[rows]
                if len(piece) != rows.stop - at:
                    raise FileError(self.path, "has changed since it was opened. Open it again.")
                values[at - first : rows.stop - first] = piece
        values *= self.gain
        values[np.isinf(values)] = np.nan
        return values


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except FileNotFoundError as error:
        raise FileError(path, "is not there. Check the name, and that its drive is connected.") from error
    except _DAMAGE as error:
        raise FileError(path, f"is an HDF5 file that is damaged or cut short ({error}). Copy it again.") from error


def list_series(file: Any) -> list[Series]:
    """In the order of their names. Links and data that lie in other files are not followed."""
    import h5py

    names: list[str] = []

    def note(name: str) -> bool | None:
        names.append(name)
        return len(names) >= _MOST_OBJECTS or None

    file.visit(note)
    found = []
    for name in names:
        item = file[name]
        if isinstance(item, h5py.Dataset) and item.shape and not (item.external or item.is_virtual):
            rate, unit = _inherited(item, _RATE_NAMES), text_of(_inherited(item, _UNIT_NAMES))
            found += [Series(name, column, max(item.shape), number_of(rate), unit) for column in _columns(item)]
    return [series for series in found if series.length > 1]


def _columns(dataset: Any) -> list[int | str | None]:
    dtype = dataset.dtype
    if dtype.names and dataset.ndim == 1:
        return [name for name in dtype.names if dtype[name].kind in "iuf"]
    if dtype.kind not in "iuf" or dataset.ndim > 2:
        return []
    if dataset.ndim == 1:
        return [None]
    return list(range(min(dataset.shape))) if min(dataset.shape) <= limits.MAX_CHANNELS else []


def _inherited(item: Any, names: tuple[str, ...]) -> Any:
    while True:
        for key in item.attrs:
            if key.lower() in names:
                return item.attrs[key]
        if item.name == "/":
            return None
        item = item.parent


def text_of(value: Any) -> str:
    """An attribute as text, however it was stored."""
    if isinstance(value, np.ndarray):
        value = value.item() if value.size == 1 else None
    return "" if value is None else value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def number_of(value: Any) -> float | None:
    return parse_number(text_of(value))


def stated_start(file: Any) -> tuple[datetime | None, tuple[str, ...]]:
    """From a root attribute that holds a Unix time or an ISO date and time."""
    text = text_of(_inherited(file, ("start_time", "start", "starttime", "start_datetime")))
    if (seconds := parse_number(text)) is not None:
        if not 3e8 < seconds < 5e9:
            return None, ()
        note = "The start is a Unix time, so the clock is UTC, which may not be the laboratory's."
        return datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None), (note,)
    with suppress(ValueError):
        if ":" in text:
            return datetime.fromisoformat(text).replace(tzinfo=None), ()
    return None, ()
