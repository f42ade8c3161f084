"""A table's column: its name, its unit, and the sort of cells that it holds."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from wakeline.io.labels.vocabulary import plain
from wakeline.io.tables.dates import is_date, is_time, parse_stamp
from wakeline.io.tables.text import is_nothing, parse_number
from wakeline.model import Floats, standard_unit

LARGEST = 1e30
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}
_TIME_WORDS = {
    "s": "s sec secs second seconds sekunden secondes segundos 秒 초 с сек",
    "ms": "ms msec millis milliseconds мс",
    "us": "us μs usec microseconds",
    "ns": "ns nanoseconds",
    "min": "min mins minutes",
    "h": "h hours",
    "samples": "sample samples",
}
_TIME_UNIT_OF = {word: unit for unit, words in _TIME_WORDS.items() for word in plain(words).split()}
_OTHER_UNITS = ("deg/s", "°/s", "rad/s", "°c", "degc", "lux", "mmhg", "mbar", "kpa", "counts", "kohms", "a.u.")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")


class Cells(Enum):
    """What a column holds."""

    NUMBERS = auto()
    CLOCKS = auto()
    DATES = auto()
    TEXT = auto()


@dataclass(frozen=True)
class TableColumn:
    """`key` is the column's entry in `Table.names`. `name` has no unit, and is empty without a header.

    `sample` is the column's cells in the first rows.
    """

    index: int
    key: str
    name: str
    unit: str
    sample: tuple[str, ...]

    @property
    def label(self) -> str:
        return self.name or f"Column {self.index + 1}"

    @property
    def time_unit(self) -> str:
        """The unit of time that the header states, or nothing."""
        return time_unit_in(self.unit) or time_unit_in(self.key) or ""

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.sample if not is_nothing(cell)]

    @cached_property
    def numbers(self) -> Floats:
        return np.array([number for cell in self.filled if (number := parse_value(cell)) is not None])

    @cached_property
    def holds(self) -> Cells:
        enough = 0.8 * len(self.filled)
        if len(self.numbers) >= enough:
            return Cells.NUMBERS
        if sum(map(is_date, self.filled)) >= enough or all(map(_is_midnight, self.filled)):
            return Cells.DATES
        return Cells.CLOCKS if sum(map(is_time, self.filled)) >= enough else Cells.TEXT

    @property
    def rises(self) -> bool:
        return len(self.numbers) == len(self.sample) > 2 and bool((np.diff(self.numbers) > 0).all())


def _is_midnight(cell: str) -> bool:
    """A workbook's dates come with a time."""
    return cell.endswith("T00:00:00") and parse_stamp(cell) is not None


def parse_value(cell: str) -> float | None:
    """Numbers beyond any measurement are marks for missing values or damage, and would overflow in sums."""
    number = parse_number(cell) if cell else None
    return number if number is not None and abs(number) <= LARGEST else None


def time_unit_in(name: str) -> str | None:
    """The unit of time at the end of a column's name, or in brackets within it."""
    words = plain(name).split()[-1:] + [plain(inside) for inside in re.findall(r"[(\[]([^()\[\]]*)", name)]
    return next((_TIME_UNIT_OF[word] for word in words if word in _TIME_UNIT_OF), None)


def split_name(name: str) -> tuple[str, str | None]:
    """A name for comparing, and its unit of time: "Duration [ms]" gives ("duration", "ms")."""
    bare = plain(re.sub(r"(?<=.)[(\[（].*", "", name)).split()
    if len(bare) > 1 and bare[-1] in _TIME_UNIT_OF:
        bare = bare[: -2 if len(bare) > 2 and bare[-2] == "in" else -1]
    return " ".join(bare), time_unit_in(name)


def is_unit(text: str) -> bool:
    return standard_unit(text) is not None or text.lower() in _OTHER_UNITS or plain(text) in _TIME_UNIT_OF


def bare_unit(cell: str) -> str:
    """A cell of a row of units, without brackets: "[uV]" gives "uV", and "m/(s^2)" gives "m/s^2"."""
    return re.sub(r"[\[\]()']", "", cell).strip(" -")


def name_and_unit(name: str, unit: str = "") -> tuple[str, str]:
    """Take the unit out of "EEG (uV)", "x [g]" or "ecg_mV", unless a row of units gave one."""
    name = " ".join(name.strip("'").translate(_WIDE_BRACKETS).split())
    if re.fullmatch(r"\[[^\[\]]*\]", name):
        name = name[1:-1]
    if unit:
        return name, unit
    if found := re.fullmatch(r"(.+?)\s*(?:\[([^\]]*)\]|\(([^)]*)\))", name):
        stated = (found[2] or found[3] or "").strip()
        if found[2] is not None or is_unit(stated):
            return found[1], stated
    if (found := re.fullmatch(r"(.+?)(?:[_ ]in)?[_ /]([^_ ]+)", name)) and standard_unit(found[2]):
        return found[1], found[2]
    return name, ""
