"""A text exactly as its file has it, and rows replaced in it."""

import codecs
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from wakeline.io.scorings.layouts.document import CannotPatch, Edits
from wakeline.io.scorings.rows import Row

LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
Splice = tuple[int, int, str]


class Text:
    """`text` keeps the byte-order mark, the line ends and any byte that its encoding has no letter for."""

    def __init__(self, data: bytes, encoding: str) -> None:
        name = codecs.lookup(encoding).name.removesuffix("-sig")
        if name in ("utf-16", "utf-32"):
            name += "-be" if data.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)) else "-le"
        is_wide = name.startswith(("utf-16", "utf-32"))
        self._encoding, self._errors = name, "surrogatepass" if is_wide else "surrogateescape"
        whole = len(data) - len(data) % (int(name[4:6]) // 8 if is_wide else 1)
        self._data, self._tail = data[:whole], data[whole:]
        try:
            self.text = self._data.decode(name, self._errors)
            is_exact = len(self._encoded(self.text)) == whole
        except UnicodeError:
            is_exact = False
        if not is_exact:
            raise CannotPatch(f"has text that would not stay as it is in its encoding, {name}.")
        self.newline = found[0] if (found := LINE_END.search(self.text)) else "\n"

    def fitted(self, text: str) -> str:
        """With "?" for the letters that the encoding lacks."""
        return text.encode(self._encoding, "replace").decode(self._encoding)

    def escaped(self, text: str) -> str:
        """With XML's references for them."""
        return text.encode(self._encoding, "xmlcharrefreplace").decode(self._encoding)

    def _encoded(self, text: str) -> bytes:
        return text.encode(self._encoding, self._errors)

    def rendered(self, edits: Edits) -> bytes:
        return self.with_splices(splices(self.text, edits))

    def with_splices(self, splices: Iterable[Splice]) -> bytes:
        """What lies between them is copied as bytes, since some code pages have two codes for one letter."""
        pieces, at, position = [], 0, 0
        for start, stop, new in sorted(splices, key=lambda splice: splice[:2]):
            start = max(start, at)
            kept = len(self._encoded(self.text[at:start]))
            pieces += [self._data[position : position + kept], self._encoded(new)]
            position, at = position + kept + len(self._encoded(self.text[start:stop])), max(stop, start)
        return b"".join([*pieces, self._data[position:], self._tail])


@dataclass
class Place:
    """Where a row lies in the text. `gap` parts it from a new neighbour; `outer` is what goes when it is deleted.

    For a blank row the span is what the list's first rows replace, and `around` is what then stands around them.
    """

    start: int
    stop: int
    gap: str
    outer: tuple[int, int]
    spell: Callable[[Row], str]
    around: tuple[str, str] = ("", "")


def splices(text: str, edits: Edits) -> Iterable[Splice]:
    for old, rows in edits.items():
        place: Place = old.place
        spelled = (text[place.start : place.stop] if row is old else row.place.spell(row) for row in rows)
        if rows:
            yield place.start, place.stop, place.around[0] + place.gap.join(spelled) + place.around[1]
        elif not old.blank:
            yield *place.outer, ""


def spliced(text: str, changes: Iterable[Splice], start: int = 0, stop: int | None = None) -> str:
    """The part of `text` from `start` to `stop`, changed."""
    pieces = []
    for first, last, new in sorted(changes, key=lambda change: change[:2]):
        pieces += [text[start:first], new]
        start = max(last, start)
    return "".join([*pieces, text[start:stop]])
