"""What each column of a table is for, and whether the table holds signals at all."""

import re
from dataclasses import dataclass, replace

import numpy as np

from wakeline.io.labels.vocabulary import is_personal
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.options import TIME_UNITS
from wakeline.io.recordings.text.layout import Cells, Column, Layout
from wakeline.io.recordings.text.stamps import clock_seconds
from wakeline.io.tables.text import parse_number
from wakeline.model import ACC_AXES, Floats, Kind, standard_unit

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
"""WFDB's codes for heartbeats."""

_TIME = re.compile(
    r"(^|[\W_])(t|time\w*|\w*time|\w*timestamps?|ts|elapsed|sec|secs|seconds|ms|millis|zeit\w*|temps)(\W|_|$)"
)
_COUNTER = re.compile(r"(sample[ _]?)?(index|idx|n|no\.?|nr\.?|number|#|counter)|samples?|row|unnamed: 0")
_EVENT_TABLE = re.compile(r"onset|duration|dur[ée]e|dauer|trial_type|\b(start|begin|end|stop)\w*")
_STAGE_TABLE = re.compile(r"stage|stadi|epoch|hypno|event|annot|descr|label|scor|sleep|arousal|spindle")
_SURE_KINDS = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG, Kind.RR, *ACC_AXES)
_SLOWEST_UNNAMED = 5.0


@dataclass(frozen=True)
class Roles:
    """`time` is empty, a column of numbers or clocks, or a date column and a clock column."""

    format: str
    time: tuple[Column, ...]
    signals: tuple[Column, ...]
    symbols: Column | None = None
    rate: float | None = None

    @property
    def time_unit(self) -> str:
        """The unit that a time column's name states, as `TIME_UNITS` spells it."""
        words = [self.time[0].unit.lower(), *re.findall(r"[a-zµ]+", self.time[0].name.lower())[::-1]]
        spelled = {"millis": "ms", "milliseconds": "ms", "secs": "s", "µs": "us", "us": "us", "ns": "ns", "min": "min"}
        units = (spelled.get(word) or standard_unit(word) or word for word in words)
        return next((unit for unit in units if unit in ("s", "ms", "us", "ns", "min", "h")), "")


def find_roles(layout: Layout) -> Roles:
    symbols = next((column for column in reversed(layout.holding(Cells.TEXT)) if _are_beat_symbols(column)), None)
    time = _time_columns(layout, last=symbols is not None)
    numbers = [
        column for column in layout.holding(Cells.NUMBERS) if column not in time and (column.name or column.filled)
    ]
    numbers = [column for column in numbers if not is_personal(column.name)]
    signals = tuple(column for column in numbers if not (len(numbers) > 1 and _is_bookkeeping(column, layout)))
    roles = Roles("Text", time, signals, symbols, _stated_rate(layout.preamble))
    names = {_plain(column) for column in layout.columns}
    if "openbci" in layout.preamble.lower():
        return replace(roles, format="OpenBCI", signals=_openbci(signals))
    if {"raw_tp9", "raw_af7"} <= names:
        return replace(roles, format="Mind Monitor", signals=_mind_monitor(signals))
    return roles


def are_signals(layout: Layout, roles: Roles) -> bool:
    """Scorings are tables of times and numbers too."""
    names = " ".join(column.name.lower().replace("_", " ") for column in layout.columns)
    if roles.format != "Text":
        return True
    if _EVENT_TABLE.search(names) or "trial type" in names:
        return False
    step = _time_step(layout, roles)
    if roles.symbols and roles.time:
        return 0 < step < 3
    if any(recognise_kind(column.name, column.unit) in _SURE_KINDS for column in roles.signals):
        return step < _SLOWEST_UNNAMED or not _STAGE_TABLE.search(names)
    if _STAGE_TABLE.search(names) or any(len(c.filled) > len(c.sample) / 2 for c in layout.holding(Cells.TEXT)):
        return False
    named = any(recognise_kind(column.name, column.unit) is not Kind.OTHER for column in roles.signals)
    if not named and (len(layout.columns[0].sample) < 20 or step >= _SLOWEST_UNNAMED):
        return False
    if not named and not roles.time and len(roles.signals) > 1 and roles.signals[0].rises:
        return bool(np.median(np.diff(roles.signals[0].numbers)) < 3)
    return named or any(not _are_codes(column.numbers) for column in roles.signals)


def _are_codes(numbers: Floats) -> bool:
    return bool(np.all((numbers == np.round(numbers)) & (numbers >= -5) & (numbers <= 10)))


def _are_beat_symbols(column: Column) -> bool:
    beats = [cell for cell in column.filled if cell in BEAT_SYMBOLS]
    return len(beats) > 0.8 * len(column.sample) and not set(beats) <= {"R", "?"}


def _time_columns(layout: Layout, last: bool) -> tuple[Column, ...]:
    if clocks := layout.holding(Cells.CLOCKS):
        return (*layout.holding(Cells.DATES)[:1], clocks[-1 if last else 0])
    numbers = [column for column in layout.holding(Cells.NUMBERS) if len(column.numbers) > 1]
    for column in numbers:
        if _TIME.search(column.name.lower()) and column.numbers[-1] >= column.numbers[0]:
            return (column,)
    first = layout.columns[0]
    if not any(column.name for column in layout.columns) and len(layout.columns) > 1 and first.rises:
        steps = np.diff(first.numbers)
        if last or np.mean(np.abs(steps / np.median(steps) - 1) < 0.5) > 0.8:
            return (first,)
    return ()


def _time_step(layout: Layout, roles: Roles) -> float:
    """The usual step in the first rows, in seconds as far as can be told; 0 without a time column."""
    if not roles.time:
        return 0.0
    column = roles.time[-1]
    times = clock_seconds(column.filled) if column.holds is Cells.CLOCKS else column.numbers
    times = times * TIME_UNITS.get(roles.time_unit, 1.0)
    steps = np.diff(times[np.isfinite(times)])
    return float(np.median(steps)) if len(steps) else 0.0


def _is_bookkeeping(column: Column, layout: Layout) -> bool:
    name = column.name.lower()
    unnamed_index = not name and column.index == 0 and column.rises and any(other.name for other in layout.columns)
    return bool(unnamed_index or _COUNTER.fullmatch(name) or _TIME.search(name))


def _stated_rate(preamble: str) -> float | None:
    named = r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\brate|\bfs|\bsrate|\bsfreq)\W*(?:hz\W*)?(\d+(?:[.,]\d+)?)"
    found = re.search(named, preamble, re.IGNORECASE) or re.search(r"\bat (\d+(?:\.\d+)?) ?Hz", preamble)
    return parse_number(found[1]) if found else None


def _plain(column: Column) -> str:
    return column.name.lower().replace(" ", "_")


def _with_units(columns: tuple[Column, ...], units: dict[str, str]) -> tuple[Column, ...]:
    """The columns that the makers document come first, with their units."""
    known = [replace(c, unit=unit) for start, unit in units.items() for c in columns if _plain(c).startswith(start)]
    return (*known, *(column for column in columns if not _plain(column).startswith(tuple(units))))


def _openbci(columns: tuple[Column, ...]) -> tuple[Column, ...]:
    used = tuple(column for column in columns if column.name.lower() not in ("other", "not used"))
    return _with_units(used, {"exg": "uV", "accel": "g"})


def _mind_monitor(columns: tuple[Column, ...]) -> tuple[Column, ...]:
    return _with_units(columns, {"raw_": "uV", "aux_": "uV", "accelerometer_": "g", "gyro_": "deg/s"})
