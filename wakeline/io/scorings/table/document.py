"""Where a table's rows lie, in text or in a workbook, and how corrections are worded in it."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from wakeline.io.labels.stage_codes import code_of
from wakeline.io.scorings.layouts.document import Document, numbers_for_stages
from wakeline.io.scorings.layouts.lines import Lines, Spans
from wakeline.io.scorings.rows import Cells, Parsed, Row
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table.times import TimedTable
from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.scorings.write.wording import PLAIN
from wakeline.io.tables.writing import guard_text
from wakeline.model import AROUSAL, Stage

_NAMES = {"remlogic": {AROUSAL: "AROUSAL"}, "bids-source": {AROUSAL: "arousal"}}
_REMLOGIC_WORDS = replace(PLAIN, unscored="Unscored")
_FORMULAS = "Formulas in the table's rows are replaced by their values, since rows that they count on have changed."


def document(_: Source, parsed: Parsed) -> Document:
    timed, extra = parsed.file, dict(parsed.extra)
    laid_out = (_in_sheet if timed.table.sheet else _in_text)(timed, list(parsed.rows))
    codes = {int(code): Stage.from_text(text) for code, text in json.loads(extra.get("codes", "{}")).items()}
    is_numbered = any(code_of(row.cell("stage")) is not None for row in laid_out.rows[:300])
    name = timed.roles.get("stage" if is_numbered else "label")
    return replace(
        laid_out,
        words=_REMLOGIC_WORDS if timed.format == "remlogic" else None,
        names=_NAMES.get(timed.format, {}),
        codes={name: numbers_for_stages(codes, timed.source)} if name and codes else {},
        nothing=_nothing(timed),
    )


def _nothing(timed: TimedTable) -> str:
    return "n/a" if timed.format.startswith("bids") else ""


def _in_text(timed: TimedTable, rows: list[Row]) -> Document:
    # RemLogic has no quoting.
    lines, names = Lines(timed.source, timed.table.delimiter, quotes=timed.format != "remlogic"), timed.table.names

    def placed(row: Row) -> Row:
        line, cells = row.place
        first = lines.first_line(line, cells)
        spans = _named(lines, lines.cells(first, line), cells, names)
        return lines.placed_at(replace(row, place=line, cells=dict.fromkeys(names, "")), spans, names, first)

    def clean(cell: str) -> str:
        cell = lines.text.fitted(one_line(cell))
        return guard_text(cell) if timed.format in ("csv", "table") else cell

    rows = list(map(placed, rows)) or [lines.blank(_first_cells(timed), timed.roles)]
    return Document(rows=rows, render=lines.text.rendered, clean=clean)


def _named(lines: Lines, spans: list[tuple[int, int]], read: list[str], names: Sequence[str]) -> Spans:
    """The reader may have joined the last cells, or lined up a row whose first cells are garbled."""
    values = [lines.value(span) for span in spans]
    if values[: len(names)] == read[: len(names)]:
        return dict(zip(names, spans, strict=False))
    if values[: len(names) - 1] == read[:-1]:
        return dict(zip(names, [*spans[: len(names) - 1], (spans[len(names) - 1][0], spans[-1][1])], strict=True))
    kept = [(name, cell) for name, cell in zip(names, read, strict=False) if cell]
    if kept and kept[0][1] in values:
        return dict(zip(names[names.index(kept[0][0]) :], spans[values.index(kept[0][1]) :], strict=False))
    return dict(zip(names, spans, strict=False))


def _first_cells(timed: TimedTable) -> Cells:
    times = {timed.roles[role]: "0" for role in ("onset", "duration", "end") if role in timed.roles}
    return dict.fromkeys(timed.table.names, _nothing(timed)) | times


def _in_sheet(timed: TimedTable, rows: list[Row]) -> Document:
    from wakeline.io.scorings.layouts.workbook import Sheet

    names = timed.table.names
    sheet = Sheet(timed.source.data, timed.table.sheet, names)
    for row in rows:
        row.cells = dict.fromkeys(names, "") | dict(zip(names, row.place.cells, strict=False))
        row.place = (row.place.line, row.cells)
    costs = (_FORMULAS,) if sheet.has_formulas(rows) else ()
    return Document(rows=rows, render=partial(sheet.rendered, rows), costs=costs, by_name=True)
