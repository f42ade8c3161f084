"""Scorings as tables: BIDS events, RemLogic, Noxturnal, HMC, MNE's and Alice's CSV, and a lab's own CSV or xlsx."""

import json
import re
from dataclasses import replace

from wakeline.io.formats.lookup import content_of
from wakeline.io.formats.table import TEXT
from wakeline.io.labels.vocabulary import is_personal
from wakeline.io.limits import MAX_COLUMNS
from wakeline.io.scorings import sidecar
from wakeline.io.scorings.clocks import header_day, place, shifted
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.mne_clock import clock_lag, place_annotations
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table.checks import check_guesses, check_one_person
from wakeline.io.scorings.table.document import document
from wakeline.io.scorings.table.repairs import usable_rows
from wakeline.io.scorings.table.roles import guess_roles, is_complete, is_timed, stated_roles
from wakeline.io.scorings.table.rows import rows_to_scoring
from wakeline.io.scorings.table.times import TimedTable, Times, row_times
from wakeline.io.tables.columns import Cells, split_name
from wakeline.io.tables.dates import Clock, date_readings, is_time
from wakeline.io.tables.names import Roles, is_stage_name, named_roles
from wakeline.io.tables.remembered import remembered_options
from wakeline.io.tables.table import Table, read_table
from wakeline.io.tables.text import parse_number
from wakeline.model import BEAT, LIGHTS_OFF, LIGHTS_ON, NOTE, SLEEP_ONSET, AmbiguousFile, Scoring
from wakeline.model.clock import DAY
from wakeline.model.messages import Advice, Message

COLUMNS_OPTION = "columns"
_CLOCK_FORMATS = ("remlogic", "noxturnal")
_MOMENTS = (BEAT, LIGHTS_OFF, LIGHTS_ON, NOTE, SLEEP_ONSET, "marker")


def read(source: Source) -> Scoring:
    return scoring_in(load_table(source), source)


def load_table(source: Source) -> Table:
    table = read_table(source)
    if len(table.names) > MAX_COLUMNS:
        raise source.error(f"has more than {MAX_COLUMNS} columns, which is the limit. Keep only those of the scoring.")
    return table


def timed_table(table: Table, source: Source, format: str | None = None) -> TimedTable:
    format = format or table_format(table, source)
    warnings = []
    if not source.options.get(COLUMNS_OPTION) and COLUMNS_OPTION in (remembered := remembered_options(table)):
        source = replace(source, options={**remembered, **source.options})
        warnings.append("The table was read as remembered for tables with these columns.")
    check_one_person(table, source)
    roles, doubts = _roles(table, source, format)
    if format == "bids-source" and ("kind" in roles or source.options.get("time_unit") not in (None, "", "s")):
        format = "table"  # The user has said that it is not laid out as BIDS means it.
    table, left_out = usable_rows(table, roles, source, format)
    times = row_times(table, roles, source, format in _CLOCK_FORMATS)
    if format == "table" and not source.options.get(COLUMNS_OPTION):
        check_guesses(table, roles, times, source)
        warnings += _guess_warnings(table, roles, times, source)
    return TimedTable(table, roles, times, source, format, [*warnings, *doubts, *left_out, *times.warnings])


def scoring_in(table: Table, source: Source, format: str | None = None) -> Scoring:
    table, roles, _, source, format, warnings = timed = timed_table(table, source, format)
    described = sidecar.read(source) if format.startswith("bids") else {}
    scoring = _timed_scoring(timed, described)
    scoring = replace(scoring, warnings=(*warnings, *_unread(table, roles, scoring, format), *scoring.warnings))
    return sidecar.apply(scoring, described, source)


def _unread(table: Table, roles: Roles, scoring: Scoring, format: str) -> list[str]:
    warnings = []
    if personal := [name for name in table.names if is_personal(name) and name not in roles.values()]:
        warnings.append(f"Columns about the patient are not kept: {', '.join(personal)}.")
    lack_length = any(not event.duration and event.kind not in _MOMENTS for event in scoring.events)
    if format == "table" and not {"duration", "end"} & set(roles) and lack_length:
        advice = Advice("columns", "If one does, use {}.")
        warnings.append(Message("No column gives a duration or an end, so events have no length.", advice))
    return warnings


def table_format(table: Table, source: Source) -> str:
    names = [name.casefold() for name in table.names]
    first_lines = "" if table.sheet else source.text[:2000].casefold()
    if names[:2] == ["onset", "duration"]:
        if "\t" in first_lines:
            return "bids" if {"trial_type", "label"} <= set(names) else "bids-source"
        return "mne" if names[2:3] == ["description"] else "csv" if names[2:3] == ["trial_type"] else "table"
    if "remlogic" in table.preamble.casefold() or {"sleep stage", "time [hh:mm:ss]"} <= set(names):
        return "remlogic"
    if re.search(r"^\W*\[\]\W+\[", first_lines, re.MULTILINE):
        return "noxturnal"
    return "hmc" if "recording onset" in names else "table"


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
    # A column that was guessed to hold stages may not have a row for each epoch, so only the user can say so.
    if (is_complete(roles) and (text or is_timed(roles))) or (
        format == "bids-source" and set(table.names) <= set(roles.values())
    ):
        return roles, warnings
    if not text and source.options.get("table_holds") != "scoring" and _has_only_measurements(table):
        raise source.error("is a recording with no stages or events in it. Name the scoring's file.")
    source.check_encoding()
    has_times = any(is_time(cell) for row in table.rows[:50] for cell in row.cells[:50])
    if len(table.names) < 2 or not (has_times or "stage" in roles):
        raise source.unrecognised("it has no rows with times")
    raise AmbiguousFile(
        source.path,
        f"is a table whose columns Wakeline cannot tell apart ({', '.join(table.names[:12])}). It needs onset or "
        "epoch, and label or stage, as in onset=NAME,duration=NAME,label=NAME; or stage=NAME alone, if each row is the "
        "next epoch.",
        COLUMNS_OPTION,
    )


def _has_only_measurements(table: Table) -> bool:
    """Many rows with no words, and a column that has a unit other than of time."""
    measured = any(column.unit and not column.time_unit for column in table.holding(Cells.NUMBERS))
    return measured and len(table.rows) >= 20 and not table.holding(Cells.TEXT)


def _guess_warnings(table: Table, roles: Roles, times: Times, source: Source) -> list[str]:
    """Of the columns whose names did not tell their role or unit. BIDS and MNE have made `onset` mean seconds."""
    warnings: list[str] = []
    named = {*named_roles(table.names).values(), *filter(is_stage_name, table.names), source.options.get("scorer")}
    if guessed := [f"{role} from {name!r}" for role, name in roles.items() if name not in named]:
        warnings.append(Message(f"Columns were chosen by what they hold: {', '.join(guessed)}.", Advice("columns")))
    onset = roles.get("onset", "onset")
    unitless = not (
        times.clock or onset.casefold() == "onset" or split_name(onset)[1] or source.options.get("time_unit")
    )
    if unitless and any(parse_number(cell) is not None for cell in table.column(onset)[:1]):
        warnings.append(Message(f"The times under {onset!r} were read as seconds.", Advice("time_unit")))
    return warnings


def _timed_scoring(timed: TimedTable, described: dict[str, object]) -> Scoring:
    table, roles, times, source, format, _ = timed
    # Counting from a row keeps clock times within the limits until the scoring is placed.
    first = min(times.onsets) if times.clock else 0.0
    times = times._replace(onsets=[round(onset - first, 6) for onset in times.onsets])
    length = source.epoch_length or sidecar.epoch_length(described)
    parsed = rows_to_scoring(table, roles, times, source, format, length, sidecar.levels(described, roles))
    scoring: Scoring = replace(parsed, file=timed)
    first_epoch = scoring.hypnogram.onset
    if times.clock:
        lag = clock_lag(source.recording) if format == "mne" else 0.0
        zero = Clock(first + first_epoch + lag, times.clock.day)
        scoring, zero = _by_header_date(shifted(scoring, -first_epoch), zero, table.preamble, source)
        scoring = place(scoring, source, zero, first_row=True)
    elif format == "mne":
        scoring = place_annotations(scoring, source, None)
    layout = (("columns", json.dumps(table.names)), ("roles", json.dumps(roles)))
    return replace(scoring, format=format, extra=(*scoring.extra, *layout))


def _by_header_date(scoring: Scoring, zero: Clock, preamble: str, source: Source) -> tuple[Scoring, Clock]:
    """RemLogic states the day on which the recording began, which a first row after midnight may be past."""
    found = re.search(r"^Recording Date:?\s*(\S.*)$", preamble, re.IGNORECASE | re.MULTILINE)
    readings = date_readings(found[1].strip()) if found else {}
    if zero.day or not found or not readings:
        return scoring, zero
    recorded = source.clock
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


FORMAT = ScoringFormat(
    "tables in text or Excel",
    other_endings=(".csv", ".tsv", ".txt", ".xlsx"),
    last_resort=True,
    recognises=lambda source: source.head.startswith(b"PK\x03\x04") or content_of(source.head) == TEXT,
    read=read,
    patch=document,
)


# The commonest table is claimed early, so that opening it imports no other format and looks for no plug-in.
BIDS = ScoringFormat("BIDS events", recognises=text_mark(r"\Aonset\tduration\t"), read=read, patch=document)
