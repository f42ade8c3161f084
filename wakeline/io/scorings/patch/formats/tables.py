"""Tables in text or in a workbook: BIDS, RemLogic, Noxturnal, HMC, and a lab's own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from wakeline.io.labels.stage_codes import code_of
from wakeline.io.scorings.patch.document import Cells, Document, Edits, Row
from wakeline.io.scorings.patch.files.lines import Lines, Spans
from wakeline.io.scorings.patch.files.text import Text, rendered
from wakeline.io.scorings.patch.formats.lists import kept_codes, stated_codes
from wakeline.io.scorings.patch.formats.text_scorings import last_filled
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table.reading import TimedTable, load_table, timed_table
from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.scorings.write.wording import PLAIN
from wakeline.io.tables import text as cells_of
from wakeline.io.tables.writing import guard_text
from wakeline.model import AROUSAL, Scoring

_NAMES = {"remlogic": {AROUSAL: "AROUSAL"}, "bids-source": {AROUSAL: "arousal"}}
_REMLOGIC_WORDS = replace(PLAIN, unscored="Unscored")
_FORMULAS = "Formulas in the table's rows are replaced by their values, since rows that they count on have changed."

Made = tuple[list[Row], Callable[[Edits], bytes], Callable[[str], str], tuple[str, ...]]


def document(source: Source, base: Scoring) -> Document:
    timed = timed_table(load_table(source), source)
    rows, render, clean, costs = (_in_sheet if timed.table.sheet else _in_text)(timed)
    numbers, roles = stated_codes(kept_codes(base), timed.source), timed.roles
    staged = [row.cell("stage") for row in rows[:300]]
    name = roles.get("stage") if any(code_of(cell) is not None for cell in staged) else roles.get("label")
    return Document(
        rows=rows,
        render=render,
        words=_REMLOGIC_WORDS if timed.format == "remlogic" else None,
        names=_NAMES.get(timed.format, {}),
        codes={name: numbers} if name and kept_codes(base) else {},
        nothing="n/a" if timed.format.startswith("bids") else "",
        clean=clean,
        costs=costs,
    )


def _in_text(timed: TimedTable) -> Made:
    source, table = timed.source, timed.table
    text = Text(source.data, source.encoding)
    # RemLogic has no quoting.
    lines, rows = Lines(text, table.delimiter, quotes=timed.format != "remlogic"), []
    for read, onset, duration in zip(table.rows, timed.times.onsets, timed.times.durations, strict=True):
        first = lines.first_line(read.line, read.cells)
        spans = _named(lines, lines.cells(first, read.line), read, table.names)
        cells, place = lines.row(first, read.line, spans, table.names)
        rows.append(Row(dict.fromkeys(table.names, "") | cells, timed.roles, onset, duration, place))
    if not rows:
        rows.append(
            Row(_first_cells(timed), timed.roles, 0, 0, lines.blank(last_filled(lines), table.names), blank=True)
        )

    def clean(cell: str) -> str:
        cell = text.fitted(one_line(cell))
        return guard_text(cell) if timed.format in ("csv", "table") else cell

    return rows, partial(rendered, text), clean, ()


def _named(lines: Lines, spans: list[tuple[int, int]], read: cells_of.Row, names: Sequence[str]) -> Spans:
    """The reader may have joined the last cells, or lined up a row whose first cells are garbled."""
    values = [lines.value(span) for span in spans]
    if values[: len(names)] == read.cells[: len(names)]:
        return dict(zip(names, spans, strict=False))
    if values[: len(names) - 1] == read.cells[:-1]:
        return dict(zip(names, [*spans[: len(names) - 1], (spans[len(names) - 1][0], spans[-1][1])], strict=True))
    kept = [(name, cell) for name, cell in zip(names, read.cells, strict=False) if cell]
    if kept and kept[0][1] in values:
        return dict(zip(names[names.index(kept[0][0]) :], spans[values.index(kept[0][1]) :], strict=False))
    return dict(zip(names, spans, strict=False))


def _first_cells(timed: TimedTable) -> Cells:
    times = {timed.roles[role]: "0" for role in ("onset", "duration", "end") if role in timed.roles}
    return dict.fromkeys(timed.table.names, "n/a" * timed.format.startswith("bids")) | times


def _in_sheet(timed: TimedTable) -> Made:
    from wakeline.io.scorings.patch.files.workbook import Sheet

    table, rows = timed.table, []
    sheet = Sheet(timed.source.data, table.sheet, table.names)
    for read, onset, duration in zip(table.rows, timed.times.onsets, timed.times.durations, strict=True):
        cells = dict.fromkeys(table.names, "") | dict(zip(table.names, read.cells, strict=False))
        rows.append(Row(cells, timed.roles, onset, duration, (read.line, cells)))
    return rows, partial(sheet.rendered, rows), one_line, (_FORMULAS,) * sheet.has_formulas(rows)
