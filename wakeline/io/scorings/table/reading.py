"""Scorings as tables: BIDS events, RemLogic, Noxturnal, HMC, MNE's and Alice's CSV, and a lab's own CSV or xlsx."""

import json
import re
from dataclasses import replace

from wakeline.io.labels.maps import parse_pairs
from wakeline.io.labels.vocabulary import is_personal
from wakeline.io.scorings import sidecar
from wakeline.io.scorings.clocks import Clock, header_day, place, recording_clock, shifted
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table.layout import (
    ROLES,
    Roles,
    Table,
    column_named,
    is_complete,
    load_table,
    remembered_options,
    split_name,
)
from wakeline.io.scorings.table.roles import guess_roles
from wakeline.io.scorings.table.rows import rows_to_scoring
from wakeline.io.scorings.table.times import Times, is_time, row_times
from wakeline.io.tables.dates import date_readings, parse_stamp
from wakeline.io.tables.text import Row, parse_number
from wakeline.model import AmbiguousFile, Scoring
from wakeline.model.clock import DAY

COLUMNS_OPTION = "columns"
_CLOCK_FORMATS = ("remlogic", "noxturnal")


def read(source: Source) -> Scoring:
    return read_table(load_table(source), source)


def read_table(table: Table, source: Source, format: str | None = None) -> Scoring:
    format = format or _format(table, source)
    warnings = []
    if not source.options.get(COLUMNS_OPTION) and (remembered := remembered_options(table)):
        source = replace(source, options={**remembered, **source.options})
        warnings.append("The table was read as remembered for tables with these columns.")
    roles, doubts = _roles(table, source, format)
    if format == "bids-source" and ("kind" in roles or source.options.get("time_unit") not in (None, "", "s")):
        format = "table"  # The user has said that it is not laid out as BIDS means it.
    table, left_out = _usable_rows(table, roles, source, format)
    times = row_times(table, roles, source, format in _CLOCK_FORMATS)
    described = sidecar.read(source) if format.startswith("bids") else {}
    scoring = _timed_scoring(table, roles, times, source, format, described)
    if format == "table" and not source.options.get(COLUMNS_OPTION):
        warnings.append(_guess_warning(table, roles, times))
    warnings += _unread(table, roles, scoring, format)
    scoring = replace(scoring, warnings=(*warnings, *doubts, *left_out, *times.warnings, *scoring.warnings))
    return sidecar.apply(scoring, described, source)


def _unread(table: Table, roles: Roles, scoring: Scoring, format: str) -> list[str]:
    warnings = []
    if personal := [name for name in table.names if is_personal(name) and name not in roles.values()]:
        warnings.append(f"Columns about the patient are not kept: {', '.join(personal)}.")
    if format == "table" and not {"duration", "end"} & set(roles) and any(not e.duration for e in scoring.events):
        warnings.append("No column gives a duration or an end, so events have no length. If one does, use --columns.")
    return warnings


def _format(table: Table, source: Source) -> str:
    names = [name.casefold() for name in table.names]
    first_lines = "" if source.head.startswith(b"PK") else source.text[:2000].casefold()
    if names[:2] == ["onset", "duration"]:
        if "\t" in first_lines:
            return "bids" if {"trial_type", "label"} <= set(names) else "bids-source"
        return "mne" if names[2:3] == ["description"] else "csv" if names[2:3] == ["trial_type"] else "table"
    if "remlogic" in table.preamble.casefold() or {"sleep stage", "time [hh:mm:ss]"} <= set(names):
        return "remlogic"
    if re.search(r"^\W*\[\]\W+\[", first_lines, re.MULTILINE):
        return "noxturnal"
    return "hmc" if "recording onset" in names else "table"


def stated_roles(table: Table, text: str, source: Source) -> Roles:
    """The roles in the text of the option `columns`."""
    asked = parse_pairs(text, "--columns")
    if strange := set(asked) - set(ROLES):
        raise source.error(f"--columns has no role {min(strange)!r}. Choose from {', '.join(ROLES)}.")
    return {role: column_named(table, name, source) for role, name in asked.items() if name}


def _roles(table: Table, source: Source, format: str) -> tuple[Roles, list[str]]:
    if text := source.options.get(COLUMNS_OPTION):
        roles = stated_roles(table, text, source)
        warnings: list[str] = []
    else:
        roles, warnings = guess_roles(table, source)
        if format == "bids-source" and "kind" in roles:
            # BIDS gives trial_type the meaning; a column that describes it further is carried along.
            roles["label"] = roles.pop("kind")
    # BIDS requires only the times, so its events may have no name at all.
    if is_complete(roles) or (format == "bids-source" and set(table.names) <= set(roles.values())):
        return roles, warnings
    from wakeline.io.recordings import is_recording

    if not text and is_recording(source.path):
        raise source.error("is a recording with no stages or events in it. Name the scoring's file.")
    if len(table.names) < 2 or not any(is_time(cell) for row in table.rows[:50] for cell in row.cells[:50]):
        raise source.unrecognised("it has no rows with times")
    raise AmbiguousFile(
        source.path,
        f"is a table whose columns Wakeline cannot tell apart ({', '.join(table.names[:12])}). It needs onset or "
        "epoch, and label or stage, as in onset=NAME,duration=NAME,label=NAME.",
        COLUMNS_OPTION,
    )


def _guess_warning(table: Table, roles: Roles, times: Times) -> str:
    listed = ", ".join(f"{role} from {name!r}" for role, name in roles.items())
    onset = roles.get("onset")
    unitless = onset and not times.clock and not split_name(onset)[1]
    numeric = unitless and any(parse_number(cell) is not None for cell in table.column(onset)[:1])
    return f"The table's columns were read by their names{', with times in seconds' if numeric else ''}: {listed}."


def _usable_rows(table: Table, roles: Roles, source: Source, format: str) -> tuple[Table, list[str]]:
    """Leave out footers, cut-off rows and rows with no time. A wrong time among the rows is refused later."""
    if format == "remlogic" and "onset" in roles:
        table = replace(table, rows=[_lined_up(row, table.names.index(roles["onset"])) for row in table.rows])
    table = replace(table, rows=[_rejoined(row, table, roles, source) for row in table.rows])
    cells = table.column(roles.get("onset") or roles["epoch"])
    last = next((index for index in reversed(range(len(cells))) if is_time(cells[index])), len(cells))
    needed = [table.names.index(name) for role, name in roles.items() if role in ("onset", "duration", "kind")]
    needed += [table.names.index(roles["label"])] if "label" in roles and not {"kind", "stage"} & set(roles) else []
    width = max(needed, default=0)
    usable = [
        cell not in ("", "-") and index <= last and len(row.cells) > width and (format != "remlogic" or is_time(cell))
        for index, (row, cell) in enumerate(zip(table.rows, cells, strict=True))
    ]
    lines = [str(row.line) for row, keep in zip(table.rows, usable, strict=True) if not keep]
    if lines and not any(usable):
        raise source.error(f"has no row with a time and a label; the first is line {lines[0]}. Check its columns.")
    listed = ", ".join(lines[:8]) + (f" and {len(lines) - 8} more" if len(lines) > 8 else "")
    rows = [row for row, keep in zip(table.rows, usable, strict=True) if keep]
    warnings = [f"Rows that have no time or are cut short were left out: line {listed}."] if lines else []
    return replace(table, rows=rows), warnings


def _lined_up(row: Row, place: int) -> Row:
    """Put the time under its header where a garbled stage or position before it has lost or gained a cell."""
    found = next((at for at, cell in enumerate(row.cells[: place + 3]) if parse_stamp(cell)), place)
    return row if found == place else Row(row.line, [""] * place + row.cells[found:])


def _rejoined(row: Row, table: Table, roles: Roles, source: Source) -> Row:
    """Mend a last cell whose commas were not quoted, as MNE writes them."""
    last = len(table.names) - 1
    if not any(row.cells[last + 1 :]):
        return row
    if table.names[last] in (roles.get("label"), roles.get("note")) and parse_number(row.cells[last]) is None:
        return Row(row.line, [*row.cells[:last], ", ".join(filter(None, row.cells[last:]))])
    raise source.error(
        f"line {row.line} has more cells than the header. Put quotes around cells that hold the delimiter."
    )


def _timed_scoring(
    table: Table, roles: Roles, times: Times, source: Source, format: str, described: dict[str, object]
) -> Scoring:
    # Counting from a row keeps clock times within the limits until the scoring is placed.
    first = min(times.onsets) if times.clock else 0.0
    times = times._replace(onsets=[round(onset - first, 6) for onset in times.onsets])
    length = source.epoch_length or sidecar.epoch_length(described)
    scoring = rows_to_scoring(table, roles, times, source, format, length, sidecar.levels(described, roles))
    first_epoch = scoring.hypnogram.onset
    if times.clock:
        zero = Clock(first + first_epoch, times.clock.day)
        scoring, zero = _by_header_date(shifted(scoring, -first_epoch), zero, table.preamble, source)
        scoring = place(scoring, source, zero, first_row=True)
    layout = (("columns", json.dumps(table.names)), ("roles", json.dumps(roles)))
    return replace(scoring, format=format, extra=(*scoring.extra, *layout))


def _by_header_date(scoring: Scoring, zero: Clock, preamble: str, source: Source) -> tuple[Scoring, Clock]:
    """RemLogic states the day on which the recording began, which a first row after midnight may be past."""
    found = re.search(r"^Recording Date:?\s*(\S.*)$", preamble, re.IGNORECASE | re.MULTILINE)
    readings = date_readings(found[1].strip()) if found else {}
    if zero.day or not found or not readings:
        return scoring, zero
    recorded = recording_clock(source)
    if recorded is None:
        # The header's other dates may show which order it uses.
        others = [date_readings(text) for text in re.findall(r"\d\d?/\d\d?/\d{4}", preamble)]
        days = {day for order, day in readings.items() if all(order in other for other in others)}
        day = days.pop() if len(days) == 1 else header_day(found[1].strip(), source)
        return scoring, zero._replace(day=day if zero.seconds >= DAY / 2 else None)
    if recorded.day and all(abs((day - recorded.day).days) > 1 for day in readings.values()):
        warning = (
            f"The scoring is dated {found[1].strip()} and the recording {recorded.day}, so they were matched by time "
            "of day. Check that the two belong together."
        )
        scoring = replace(scoring, warnings=(*scoring.warnings, warning))
    return scoring, zero
