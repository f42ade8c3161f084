"""Whether a table holds signals at all. Scorings are tables of times and numbers too."""

import re

import numpy as np

from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.text.layout import Layout
from wakeline.io.tables.columns import SECONDS_IN, Cells, Column
from wakeline.io.tables.names import is_stage_name
from wakeline.io.tables.times import first_times
from wakeline.model import ACC_AXES, Floats, Kind

_EVENT_TABLE = re.compile(r"onset|duration|dur[ée]e|dauer|trial type|\b(start|begin|end|stop)\w*")
_STAGE_TABLE = re.compile(r"stage|stadi|epoch|hypno|event|annot|descr|label|scor|sleep|arousal|spindle")
_SURE_KINDS = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG, Kind.RR, Kind.COUNTS, *ACC_AXES)
_SLOWEST_UNNAMED = 5.0


def are_signals(layout: Layout) -> bool:
    if stated := layout.file.options.get("table_holds"):
        return stated == "signals"
    table = layout.table
    names = [column.name.lower().replace("_", " ") for column in table.columns]
    if _EVENT_TABLE.search(" ".join(names)):
        return False
    step = _time_step(layout)
    if layout.symbols and layout.time:
        return 0 < step < 3
    kinds = {recognise_kind(column.name, column.unit) for column in layout.signals}
    named = bool(kinds - {Kind.OTHER})
    scored = [column for column, name in zip(table.columns, names, strict=True) if _STAGE_TABLE.search(name)]
    if named:
        scored = [column for column in scored if not _is_flag(column)]
    if kinds & set(_SURE_KINDS):
        return step < _SLOWEST_UNNAMED or all(column.rises for column in scored)
    if scored or any(len(column.filled) > len(column.sample) / 2 for column in table.holding(Cells.TEXT)):
        return False
    if not named and (len(table.rows) < 20 or step >= _SLOWEST_UNNAMED):
        return False
    if not named and not layout.time and len(layout.signals) > 1 and layout.signals[0].rises:
        return bool(np.median(np.diff(layout.signals[0].numbers)) < 3)
    return named or any(not _are_codes(column.numbers) for column in layout.signals)


def _is_flag(column: Column) -> bool:
    """The 0 and 1 of a button, or of a device's own sleep and wake, which stand beside its signals."""
    return column.holds is Cells.NUMBERS and set(column.numbers) <= {0, 1} and not is_stage_name(column.name)


def _are_codes(numbers: Floats) -> bool:
    return bool(np.all((numbers == np.round(numbers)) & (numbers >= -5) & (numbers <= 10)))


def _time_step(layout: Layout) -> float:
    """The usual step in the first rows, in seconds as far as can be told; 0 without a time column."""
    if not layout.time:
        return 0.0
    column = layout.time[-1]
    times = first_times(column) * (SECONDS_IN.get(column.time_unit, 1.0) if column.holds is Cells.NUMBERS else 1.0)
    steps = np.diff(times[np.isfinite(times)])
    return float(np.median(steps)) if len(steps) else 0.0
