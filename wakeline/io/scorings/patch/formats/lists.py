"""Hypnograms with one stage to a line or in one column, and Visbrain's stages with their end times."""

import json
import math
import re
from collections.abc import Sequence
from functools import partial

from wakeline.io.labels.epoch_fields import stage_cells
from wakeline.io.labels.stage_codes import CONVENTIONS, code_of
from wakeline.io.scorings import hypnograms
from wakeline.io.scorings.patch.document import STAGES, CannotPatch, Document, Row
from wakeline.io.scorings.patch.files.lines import Lines
from wakeline.io.scorings.patch.files.text import Place, Text, rendered
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import StageWords
from wakeline.model import Scoring, Stage

_ACTIWARE_WORDS = StageWords("1", "", "", "", "", "0", "NaN", "", "")
_VISBRAIN_WORDS = StageWords("Wake", "N1", "N2", "N3", "REM", "", "Art", "", "")


def in_sequence(rows: Sequence[Row], base: Scoring) -> None:
    """Give rows the times of values that follow each other. An epoch may be written out as several."""
    grid = base.hypnogram
    if not len(grid):
        raise CannotPatch("holds no stages, so there is no row to go by.")
    step = grid.epoch_length / math.ceil(len(rows) / len(grid))
    for index, row in enumerate(rows):
        row.onset, row.duration = round(index * step, 6), step


def stated_codes(stated: dict[int, Stage] | None, source: Source) -> dict[Stage, str]:
    """The number for each stage, by the user's answer or else by what the file or its format `stated`."""
    codes = CONVENTIONS.get(source.options.get("stage_codes", "")) or stated or {}
    return {stage: str(code) for code, stage in reversed(list(codes.items()))}


def kept_codes(base: Scoring) -> dict[int, Stage]:
    return {int(code): Stage.from_text(text) for code, text in json.loads(dict(base.extra).get("codes", "{}")).items()}


def hypnogram_document(source: Source, base: Scoring) -> Document:
    text = Text(source.data, source.encoding)
    lines, (labels, _, stated, *_) = Lines(text, "\n"), hypnograms.listed(source)
    filled = [n for n in range(1, len(lines.spans) + 1) if hypnograms.value_in(lines.line(n))]
    if len(filled) >= len(labels):
        rows = [_in_line(lines, number) for number in filled[-len(labels) :]]
    else:
        rows = _in_one_row(lines, filled[0])
    in_sequence(rows, base)
    is_numbered = any(code_of(label) is not None for label in set(labels))
    return Document(
        rows=rows,
        render=partial(rendered, text),
        event_group=lambda label, event: None,
        codes={"stage": stated_codes(dict(stated), source)} if is_numbered else {},
        gapless=True,
        earliest=0.0,
    )


def _in_line(lines: Lines, number: int) -> Row:
    value = hypnograms.value_in(lines.line(number))
    start = lines.spans[number - 1][0] + lines.line(number).index(value)
    cells, place = lines.row(number, number, {"stage": (start, start + len(value))})
    return Row(cells, {"stage": "stage"}, place=place, holds=STAGES)


def _in_one_row(lines: Lines, number: int) -> list[Row]:
    spans = [found.span() for found in re.compile(r'[^"\s,;]+').finditer(lines.text.text, *lines.spans[number - 1])]
    gap = lines.text.text[spans[0][1] : spans[1][0]]
    places = [Place(*span, gap, span, lambda row: row.cells["stage"]) for span in spans]
    return [Row({"stage": lines.value(p.outer)}, {"stage": "stage"}, place=p, holds=STAGES) for p in places]


def column_document(source: Source, base: Scoring) -> Document:
    """Sleep and wake in a column of a recording's table, as Actiware has them."""
    text = Text(source.data, source.encoding)
    lines, (column, epochs), length = Lines(text, source.delimiter), stage_cells(base), base.hypnogram.epoch_length
    rows = []
    for line, epoch in epochs.items():
        if spans := lines.cells(line)[column:]:
            cells, place = lines.row(line, line, {"stage": spans[0]})
            rows.append(Row(cells, {"stage": "stage"}, epoch * length, length, place, holds=STAGES))
    return Document(
        rows=rows,
        render=partial(rendered, text),
        event_group=lambda label, event: None,
        words=_ACTIWARE_WORDS,
        is_closed=True,
        costs=("The statistics above the epochs are not worked out anew.",),
    )


def end_times_document(source: Source, _: Scoring) -> Document:
    text = Text(source.data, source.encoding)
    lines, rows = Lines(text, source.delimiter), []
    for line, run in hypnograms.end_time_runs(source)[0].items():
        cells, place = lines.row(line, line, dict(zip(("stage", "end"), lines.cells(line), strict=False)))
        rows.append(Row(cells, {"stage": "stage", "end": "end"}, run.onset, run.duration, place, holds=STAGES))
    return Document(
        rows=rows,
        render=partial(rendered, text),
        event_group=lambda label, event: None,
        words=_VISBRAIN_WORDS,
        gapless=True,
        earliest=0.0,
    )
