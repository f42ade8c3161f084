"""ScoringHero's epochs and events, and Dreem's list of stage numbers."""

from collections import Counter
from dataclasses import replace
from functools import partial

from wakeline.io.labels.stage_codes import CONVENTIONS
from wakeline.io.scorings.patch.document import EVENTS, STAGES, Cells, Document, Edits, Row
from wakeline.io.scorings.patch.files import json_items
from wakeline.io.scorings.patch.files.text import Text
from wakeline.io.scorings.patch.formats.lists import in_sequence, stated_codes
from wakeline.io.scorings.patch.formats.xml_scorings import timed_row
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import StageWords
from wakeline.model import Event, Scoring, Stage

_WORDS = StageWords("Wake", "N1", "N2", "N3", "REM", "", "", "", "")
_DIGITS = {Stage.W: "1", Stage.R: "0", Stage.N1: "-1", Stage.N2: "-2", Stage.N3: "-3", Stage.UNSCORED: ""}
_EVENT: dict[str, object] = {"key": "A", "event": "", "digit": 0, "counter": 0, "epoch": [], "start": 0, "end": 0}
# ScoringHero has a container for artefacts and one for each function key, which `digit` numbers.
_KEYS = ("A", *(f"F{number}" for number in range(1, 13)))


def document(source: Source, base: Scoring) -> Document:
    text = Text(source.data, source.encoding)
    return _dreem(text, source, base) if base.format == "dreem" else _scoringhero(text, base)


def _dreem(text: Text, source: Source, base: Scoring) -> Document:
    items = json_items.items(text.text, text.text.index("["))
    rows = [Row(cells, {"stage": "value"}, place=place, holds=STAGES) for cells, place in items]
    in_sequence(rows, base)
    is_dreems = {row.cells["value"] for row in rows} <= {"", *map(str, range(-1, 5))}
    codes = stated_codes(dict(CONVENTIONS["yasa"]) if is_dreems else None, source)
    return Document(
        rows=rows,
        render=partial(json_items.rendered, text, [rows]),
        event_group=lambda label, event: None,
        codes={"value": codes},
        gapless=True,
        earliest=0.0,
    )


def _scoringhero(text: Text, base: Scoring) -> Document:
    starts = [start for start, _ in json_items.values(text.text, text.text.index("["))]
    times, grid = {"onset": "start", "end": "end"}, base.hypnogram
    roles = times | {"label": "stage"}
    lists = [
        [timed_row(item, roles, STAGES, STAGES) for item in json_items.items(text.text, starts[0], ["stage", "source"])]
    ]
    roles = times | {"label": "event"}
    lists += [[timed_row(item, roles, EVENTS, EVENTS) for item in json_items.items(text.text, at)] for at in starts[1:]]
    rows = [row for part in lists for row in part]
    events = [row for row in rows if row.group == EVENTS]
    if len(starts) > 1 and not events:
        rows.append(
            timed_row(
                json_items.blank(text.text, starts[1], _EVENT, rows[0].place if rows else None), roles, EVENTS, EVENTS
            )
        )
    containers = {row.cell("label"): row.cells.get("key", "") for row in events}

    counts = Counter(row.cell("label") for row in events)

    def with_epochs(row: Row) -> Row:
        """An event lists the epochs that it reaches into, counted from 1."""
        if row.group != EVENTS or "epoch" not in row.cells:
            return row
        numbers = range(grid.index_at(row.onset) + 1, grid.index_at(max(row.end - 1e-6, row.onset)) + 2)
        return replace(row, cells=row.cells | {"epoch": str(list(numbers))})

    def render(edits: Edits) -> bytes:
        edits = {old: [row if row is old else with_epochs(row) for row in new] for old, new in edits.items()}
        return json_items.rendered(text, [part for part in lists if part], edits)

    def finish(row: Row, event: Event | None) -> Cells:
        if event is None:
            cells = {"source": "human" * bool(row.cell("label")), "confidence": ""}
            cells |= {"channels": row.cells.get("channels") or "[]", "clean": row.cells.get("clean") or "1"}
        else:
            free = next((key for key in _KEYS[1:] if key not in containers.values()), _KEYS[-1])
            key = containers.setdefault(event.label, free)
            cells = {"key": key, "digit": str(_KEYS.index(key))} if key in _KEYS else {}
            counts[event.label] += 1
            cells["counter"] = str(counts[event.label] - 1)
        return {name: cell for name, cell in cells.items() if name in row.cells}

    return Document(
        rows=rows,
        render=render,
        stage_group=STAGES,
        event_group=lambda label, event: EVENTS,
        words=_WORDS,
        codes={"digit": _DIGITS, "stage": {Stage.UNSCORED: ""}},
        finish=finish,
    )
