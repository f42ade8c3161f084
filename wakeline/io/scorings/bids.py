"""Writing tables: BIDS events in Wakeline's columns or in the source's, and the same rows as CSV."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from wakeline.io.labels.epoch_fields import epoch_fields, with_epoch_fields
from wakeline.io.labels.stage_codes import CONVENTIONS, code_of
from wakeline.io.labels.vocabulary import KIND_SEPARATOR, escaped_kind
from wakeline.io.scorings import sidecar
from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table import any_table as table
from wakeline.io.scorings.table.rows import SAMPLE_COLUMNS, is_stage_number, other_columns, span_text
from wakeline.io.scorings.write.dialect import Dialect, Fitted, one_line
from wakeline.io.scorings.write.wording import AASM, PLAIN, PREFIXED, RK, StageWords, stage_labels, stage_runs
from wakeline.io.tables.table import Table, table_from
from wakeline.io.tables.text import is_nothing, number_text, split_rows
from wakeline.io.tables.writing import guard_text
from wakeline.model import Event, Recording, Scoring, Stage

Cells = dict[str, str]

_STANDARD = {"onset": "onset", "duration": "duration", "kind": "trial_type", "label": "label", "trigger": "trigger"}
_TABLES = ("bids", "bids-source", "csv", "table")
_FIELDS = ("channel", "note", "trigger")


def _source_layout(scoring: Scoring) -> tuple[list[str], dict[str, str]]:
    extra = dict(scoring.extra)
    return json.loads(extra.get("columns", "[]")), json.loads(extra.get("roles", "{}"))


def _layout(scoring: Scoring, standard: bool) -> tuple[list[str], dict[str, str]]:
    """The columns to write and their roles."""
    names, roles = _source_layout(scoring)
    others = other_columns(Table(names, []), roles)
    if standard:
        staged = {"stage": roles["stage"]} if "stage" in roles and scoring.format == "bids-source" else {}
        names, roles = [*_STANDARD.values(), *staged.values()], {**_STANDARD, **staged}
    else:
        names = [name for name in names if name in others or name in roles.values()] or ["onset", "duration"]
        needs_text = bool(scoring.events) or "stage" not in roles
        roles = {"onset": "onset", "duration": "duration", **({"label": "trial_type"} if needs_text else {}), **roles}
    roles |= {
        name: name
        for name in _FIELDS
        if name not in roles and any(getattr(e, name) not in (None, "") for e in scoring.events)
    }
    return list(dict.fromkeys([*names, *roles.values(), *others])), roles


def _styles(scoring: Scoring) -> Sequence[StageWords]:
    """The source's numbers if it used any, else the usual words."""
    codes = json.loads(dict(scoring.extra).get("codes", "{}"))
    numbers = {text: code for code, text in reversed(codes.items())}
    wake, n1, n2, n3, rem, sleep, unscored, light, nrem = (numbers.get(stage.text, stage.text) for stage in Stage)
    own = StageWords(wake, n1, n2, n3, rem, sleep, unscored, "", "", light, nrem)
    return (own,) if codes else (PLAIN, PREFIXED, AASM, RK)


def _stage_rows(scoring: Scoring, roles: dict[str, str], standard: bool) -> Iterator[tuple[float, Cells]]:
    hypnogram, runs = scoring.hypnogram, dict(scoring.extra).get("stage_rows") == "runs"
    words = stage_labels(hypnogram, _styles(scoring), True) if "stage" in roles else hypnogram.labels
    fields = epoch_fields(scoring)
    # A table's cells belong to a row's first epoch, so they must not part a run.
    for onset, duration, stage, label in stage_runs(hypnogram, runs and not standard):
        first = hypnogram.index_at(onset)
        cells = dict(fields.get(first, {}))
        if runs:
            cells.pop("endsample", None)
        if standard:
            cells |= {roles["kind"]: stage.text, roles["label"]: label}
        elif "stage" not in roles:
            cells[roles["label"]] = label
        if "stage" in roles:
            cells[roles["stage"]] = words[first]
        yield onset, cells | _times(onset, duration, roles)


def _event_rows(scoring: Scoring, roles: dict[str, str]) -> Iterator[tuple[float, Cells]]:
    for event in scoring.events:
        cells = dict(event.extra)
        if cells.get("@span") != span_text(event):
            cells = {name: cell for name, cell in cells.items() if name not in SAMPLE_COLUMNS}
        trigger = "" if event.trigger is None else number_text(event.trigger)
        values = {"kind": event.kind, "label": event.label, "channel": event.channel, "note": event.note}
        cells |= {roles[role]: value for role, value in {**values, "trigger": trigger}.items() if role in roles}
        yield event.onset, cells | _times(event.onset, event.duration, roles)


def _times(onset: float, duration: float, roles: dict[str, str]) -> Cells:
    values = {"onset": onset, "duration": duration, "end": onset + duration}
    return {roles[role]: number_text(value) for role, value in values.items() if role in roles}


def _write(scoring: Scoring, path: Path, _: Recording | None, *, standard: bool, as_csv: bool) -> dict[str, str]:
    names, roles = _layout(scoring, standard)
    rows = sorted([*_stage_rows(scoring, roles, standard), *_event_rows(scoring, roles)], key=lambda row: row[0])
    numeric = {roles.get(role) for role in ("onset", "duration", "trigger")}
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if as_csv else "\t", lineterminator="\n")
    if as_csv:
        writer.writerow(map(guard_text, names))
        writer.writerows([(str if n in numeric else guard_text)(cells.get(n, "")) for n in names] for _, cells in rows)
    else:
        writer.writerow(names)
        writer.writerows([cells.get(name) or "n/a" for name in names] for _, cells in rows)
    # Excel takes a CSV for UTF-8 only with a byte-order mark, which plain ASCII can do without.
    path.write_bytes(text.getvalue().encode("utf-8-sig" if as_csv and not text.getvalue().isascii() else "utf-8"))
    if standard:
        roles.pop("stage", None)
    return {"columns": json.dumps(roles), "stage_codes": _convention(scoring)}


def _convention(scoring: Scoring) -> str:
    """The name of the source's stage numbers, for reading them back before the sidecar is there."""
    codes = {
        int(code): Stage.from_text(text) for code, text in json.loads(dict(scoring.extra).get("codes", "{}")).items()
    }
    return max(CONVENTIONS, key=lambda name: len(codes.items() & CONVENTIONS[name].items()))


def _read(source: Source, *, format: str) -> Scoring:
    rows = split_rows(io.StringIO(source.text), "," if format == "csv" else "\t", source.path)
    return table.scoring_in(table_from(list(rows)), source, format)


def _sidecar(scoring: Scoring, path: Path, *, standard: bool) -> list[str]:
    return sidecar.write(scoring, path, _layout(scoring, standard)[0], standard=standard)


def _clean(text: str) -> str:
    text = one_line(text)
    return "" if is_nothing(text) else text


def _spread_fields(scoring: Scoring, *, standard: bool) -> Scoring:
    """Give every epoch its row's cells, and every corrected row the `value` that BIDS pairs with its name."""
    grid, firsts = scoring.hypnogram, epoch_fields(scoring)
    are_runs, cells, rows = dict(scoring.extra).get("stage_rows") == "runs", dict[str, str](), []
    for index in range(len(grid)):
        carried = {name: cell for name, cell in cells.items() if are_runs and name not in SAMPLE_COLUMNS}
        rows.append(cells := dict(firsts.get(index, carried)))
    values = {grid.stage(at): cells["value"] for at, cells in enumerate(rows) if grid.label(at) and "value" in cells}
    for at, cells in enumerate(rows):
        if "value" in _source_layout(scoring)[0] and any(grid.labels) and not grid.label(at):
            cells["value"] = values.get(grid.stage(at), "")

    def name(event: Event) -> str:
        return event.kind if standard else event.label or event.kind

    named = {name(event): (pair,) for event in scoring.events for pair in event.extra if pair[0] == "value"}
    events = [event if event.extra else replace(event, extra=named.get(name(event), ())) for event in scoring.events]
    fields = ((grid.epoch_onset(at), None, cells) for at, cells in enumerate(rows))
    return with_epoch_fields(replace(scoring, events=tuple(events)), fields)


def _adapt_source(scoring: Scoring, _: Recording | None) -> Fitted:
    """In a column that holds stages too, an event that is only a number must not read back as a stage."""
    texts = [event.label for event in scoring.events]
    texts += () if "stage" in _source_layout(scoring)[1] else scoring.hypnogram.labels
    coded = all(code_of(text) is not None for text in texts)
    events = [
        replace(event, label=escaped_kind(event.kind) + KIND_SEPARATOR + event.label)
        if is_stage_number(event.label, event.duration, coded)
        else event
        for event in scoring.events
    ]
    return replace(scoring, events=tuple(events)), []


BIDS = Dialect(
    partial(_write, standard=True, as_csv=False),
    partial(_read, format="bids"),
    _TABLES,
    ("kind", "untimed", *_FIELDS),
    clean=_clean,
    prepare=partial(_spread_fields, standard=True),
    companion=partial(_sidecar, standard=True),
)
CSV = Dialect(
    partial(_write, standard=True, as_csv=True),
    partial(_read, format="csv"),
    _TABLES,
    ("kind", *_FIELDS),
    clean=_clean,
    prepare=BIDS.prepare,
)
SOURCE = Dialect(
    partial(_write, standard=False, as_csv=False),
    partial(_read, format="bids-source"),
    ("bids-source",),
    ("untimed", *_FIELDS),
    _styles,
    {"arousal": "arousal"},
    _clean,
    _adapt_source,
    partial(_spread_fields, standard=False),
    companion=partial(_sidecar, standard=False),
)


FORMAT = ScoringFormat(
    "BIDS events",
    other_endings=(".tsv",),
    read=BIDS.read,
    writers=(
        Writer("bids", "BIDS events", ".tsv", BIDS),
        Writer("bids-source", "BIDS events in the source's own columns", ".tsv", SOURCE),
        Writer("csv", "CSV table", ".csv", CSV),
    ),
)
