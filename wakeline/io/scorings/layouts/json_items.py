"""The items of JSON lists, with their places in the text."""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from wakeline.io.scorings.layouts.document import Edits
from wakeline.io.scorings.layouts.text import Place, Splice, Text, spliced, splices
from wakeline.io.scorings.rows import EVENTS, Cells, Row

_DECODER = json.JSONDecoder()
_BETWEEN = re.compile(r"[\s,:]*")
Span = tuple[int, int]


def values(text: str, start: int) -> list[Span]:
    """What the list or object that opens at `start` holds. An object's keys and values alternate."""
    spans, at = [], start + 1
    while (found := _BETWEEN.match(text, at)) and text[found.end()] not in "]}":
        at = _DECODER.raw_decode(text, found.end())[1]
        spans.append((found.end(), at))
    return spans


def placed(rows: Iterable[Row], text: str, start: int, strings: Collection[str] = ()) -> list[Row]:
    """For rows that are the items of the list at `start`, in order."""
    found = zip(rows, _items(text, start, strings), strict=True)
    return [replace(row, cells=cells, place=place) for row, (cells, place) in found]


def _items(text: str, start: int, strings: Collection[str] = ()) -> Iterator[tuple[Cells, Place]]:
    """Each item of a list. An object has a cell for each key, and anything else one cell named "value".

    A string's cell is its text, null is nothing, and the rest is as written. Cells named in `strings` hold strings.
    """
    spans = values(text, start)
    gap = text[spans[0][1] : spans[1][0]] if len(spans) > 1 else "," + (text[start + 1 : spans[0][0]] if spans else "")
    for at, span in enumerate(spans):
        inner = values(text, span[0]) if text[span[0]] == "{" else []
        fields = {json.loads(text[slice(*key)]): value for key, value in zip(inner[::2], inner[1::2], strict=True)}
        outer = (spans[at - 1][1] if at else span[0], span[1])
        yield _item(text, span, fields if inner else {"value": span}, strings, gap, outer)


def _item(
    text: str, span: Span, fields: dict[str, Span], strings: Collection[str], gap: str, outer: Span
) -> tuple[Cells, Place]:
    raw = {name: text[slice(*where)] for name, where in fields.items()}
    cells = {name: json.loads(x) if x.startswith('"') else "" if x == "null" else x for name, x in raw.items()}

    def spelled(name: str, cell: str) -> str:
        return (json.dumps(cell) if name in strings or raw[name].startswith('"') else cell) if cell else "null"

    def spell(row: Row) -> str:
        changed = (name for name in cells if row.cells[name] != cells[name])
        return spliced(text, [(*fields[name], spelled(name, row.cells[name])) for name in changed], *span)

    return dict(cells), Place(*span, gap, outer, spell)


def blank(text: str, start: int, sample: dict[str, object], roles: Mapping[str, str], like: Place | None) -> Row:
    """For the first events of the empty list at `start`, indented as the item `like` of another list is."""
    lead = like.gap.removeprefix(",") if like else ""
    indent = len(lead.lstrip("\r\n")) // 2 if "\n" in lead else None
    cells, place = next(_items(f"[{json.dumps(sample, indent=indent)}]".replace("\n", lead), 0))
    around = (lead, lead[: len(lead) - indent]) if indent is not None else ("", "")
    place = Place(start + 1, start + 1, "," + lead, (start, start), place.spell, around)
    return Row(place, 0.0, 0.0, roles, EVENTS, cells=cells, blank=True)


def rendered(text: Text, lists: Sequence[Sequence[Row]], edits: Edits) -> bytes:
    """A deleted item takes the comma before it along, so the first that stays must lose its own."""
    commas: list[Splice] = []
    for rows in lists:
        kept = next((row for row in rows if edits.get(row, True)), None)
        if kept and kept is not rows[0]:
            commas.append((kept.place.outer[0], kept.place.start, ""))
    return text.with_splices([*splices(text.text, edits), *commas])
