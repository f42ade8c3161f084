"""Rows of one sheet of an .xlsx file, changed in its XML.

Loading and saving the workbook with a library would lose its charts and pictures, and the values of its formulas.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from itertools import accumulate

from wakeline.io.scorings.layouts import xml
from wakeline.io.scorings.layouts.document import CannotPatch, Edits
from wakeline.io.scorings.layouts.text import Splice, spliced
from wakeline.io.scorings.layouts.xml import escape
from wakeline.io.scorings.rows import Row
from wakeline.io.tables.dates import parse_elapsed, parse_stamp
from wakeline.io.tables.text import parse_number
from wakeline.model.clock import DAY

_CELL_NAME = r"(?<![\w.])(\$?[A-Z]{1,3}\$?)(\d+)(?![\w(])"
_FORMULA = re.compile(r"(?s)<((?:\w+:)?f)\b[^>]*?(/>|>.*?</\1>)")
_REFERENCES = re.compile(r"""(?s)\b(?:r|ref|sqref)="[^"]*"|<(?:\w+:)?(?:f|formula\d?)\b[^>]*(?<!/)>[^<]*""")


class Sheet:
    """A row's `place` is its number and the cells that it came with. `names` are the table's columns, from A on."""

    def __init__(self, data: bytes, title: str, names: Sequence[str]) -> None:
        self._zip, self._title, self._names = zipfile.ZipFile(io.BytesIO(data)), title, names
        sheets = xml.scan(self._part("xl/workbook.xml")).all("sheets/sheet")
        sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
        link = next(sheet.get(name) for name in sheet.attributes if name.endswith(":id"))
        self._path = self._related("xl/workbook.xml")[link]
        self._text = self._part(self._path)
        nodes = list(xml.scan(self._text).all("sheetData/row"))
        if not all(node.get("r") and all(cell.get("r") for cell in node.all("c")) for node in nodes):
            raise CannotPatch("is a workbook whose cells are not numbered. Save it in Excel and open it again.")
        self._rows = {int(node.get("r")): node for node in nodes}

    def has_formulas(self, rows: Sequence[Row]) -> bool:
        return any(self._rows[row.place[0]].first("c/f") for row in rows)

    def rendered(self, rows: Sequence[Row], edits: Edits) -> bytes:
        """Rows below a new one move down, and whatever refers to them follows, as in a spreadsheet program."""
        grown = sorted((old.place[0], len(new) - (not old.blank)) for old, new in edits.items())
        numbers, shifts = [number for number, _ in grown], [0, *accumulate(by for _, by in grown)]

        def moved(number: int, last: bool = False) -> int:
            return number + shifts[bisect_left(numbers, number + last)]

        # A formula among the rows may count on its neighbours, which are no longer the same.
        frozen = {row.place[0] for row in rows if not row.blank}
        changes: list[Splice] = []
        by_number = {old.place[0]: (old, new) for old, new in edits.items()}
        for number, node in self._rows.items():
            own = self._text[node.start : node.stop]
            old, new = by_number.get(number, (None, []))
            kept = (
                [] if old and not old.blank else [_shifted(_FORMULA.sub("", own) if number in frozen else own, moved)]
            )
            spelled = [self._spelled(row, moved(number) + len(kept) + at) for at, row in enumerate(new)]
            changes.append((node.start, node.stop, node.lead.join([*kept, *spelled])))
        first, last = changes[0][0], changes[-1][1]
        sheet = _shifted(self._text[:first], moved) + spliced(self._text, changes, first, last)
        return self._saved({self._path: sheet + _shifted(self._text[last:], moved)}, moved)

    def _spelled(self, row: Row, number: int) -> str:
        from openpyxl.utils import column_index_from_string, get_column_letter

        node, was = self._rows[row.place[0]], row.place[1]
        prefix = node.name.removesuffix("row")
        olds = {column_index_from_string(cell.get("r").rstrip("0123456789")): cell for cell in node.all("c")}
        cells = {column: _FORMULA.sub("", self._text[cell.start : cell.stop]) for column, cell in olds.items()}
        for column, name in enumerate(self._names, 1):
            if row.cells[name] != was[name]:
                kind, content = _content(olds.get(column), was[name], row.cells[name])
                style = f' s="{olds[column].get("s")}"' if column in olds and olds[column].get("s") else ""
                cell = f'<c r="{get_column_letter(column)}1"{style}{kind}>{content}</c>'
                cells[column] = re.sub(r"<(/?)", rf"<\1{prefix}", cell)
        opening = re.sub(r'\sspans="[^"]*"', "", self._text[node.start : node.opened])
        text = opening + "".join(cell for _, cell in sorted(cells.items())) + f"</{node.name}>"
        return re.sub(r'(<[^>]*\sr="[A-Z]*)\d+', rf"\g<1>{number}", text)

    def _saved(self, parts: dict[str, str], moved: Callable[..., int]) -> bytes:
        for path in self._related(self._path).values():
            if "/tables/" in path or "/comments" in path:
                parts[path] = _shifted(self._part(path), moved)
        title = re.escape(escape(self._title).replace("'", "''"))
        from_elsewhere = re.compile(rf"(?<!\w)'?{title}'?![$A-Z\d:]+")
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as copy:
            # The order of calculation lists formulas by cell. Excel makes it anew.
            for member in (member for member in self._zip.infolist() if not member.filename.endswith("calcChain.xml")):
                content: str | bytes = parts.get(member.filename) or self._zip.read(member)
                if (
                    member.filename not in parts
                    and member.filename.endswith((".xml", ".rels"))
                    and "sharedStrings" not in member.filename
                ):
                    text = re.sub(r"<[^<>]*calcChain[^<>]*/>", "", self._part(member.filename))
                    content = from_elsewhere.sub(lambda found: _renumbered(found[0], moved), text)
                data = content.encode(errors="surrogateescape") if isinstance(content, str) else content
                copy.writestr(zipfile.ZipInfo(member.filename, member.date_time), data, member.compress_type)
        return file.getvalue()

    def _part(self, path: str) -> str:
        return self._zip.read(path).decode(errors="surrogateescape")

    def _related(self, path: str) -> dict[str, str]:
        folder, name = posixpath.split(path)
        with suppress(KeyError):
            links = xml.scan(self._part(f"{folder}/_rels/{name}.rels")).children
            places = {x.get("Id"): posixpath.join(folder, x.get("Target")) for x in links if not x.get("TargetMode")}
            return {link: posixpath.normpath(place).lstrip("/") for link, place in places.items()}
        return {}


def _shifted(text: str, moved: Callable[..., int]) -> str:
    def shift(found: re.Match[str]) -> str:
        if row := re.fullmatch(r'r="(\d+)"', found[0]):
            return f'r="{moved(int(row[1]))}"'
        # Texts in a formula, and cells of other sheets, stay.
        parts = (
            re.split(r'(![$A-Z\d:]+|(?<![a-z]=)"[^"<>=]*"(?![ />]))', found[0]) if found[0][0] == "<" else [found[0]]
        )
        return "".join(part if at % 2 else _renumbered(part, moved) for at, part in enumerate(parts))

    return _REFERENCES.sub(shift, text)


def _renumbered(text: str, moved: Callable[..., int]) -> str:
    """A range grows with the rows that are added after its last."""
    sheet, mark, cells = text.rpartition("!")

    def renumber(found: re.Match[str]) -> str:
        return f"{found[1]}{moved(int(found[2]), cells[: found.start()].endswith(':'))}"

    return sheet + mark + re.sub(_CELL_NAME, renumber, cells)


def _content(old: xml.Node | None, was: str, text: str) -> tuple[str, str]:
    """A cell's type and what it holds. A number stays a number and a time a time, as a count of days."""
    value = old.first("v") if old and old.get("t") in ("", "n") else None
    is_text = old is not None and value is None and bool(was)
    if not text:
        return "", ""
    if not is_text and parse_number(text) is not None:
        return "", f"<v>{text.replace(',', '.')}</v>"
    if value and (before := _seconds(was)) is not None and (after := _seconds(text)) is not None:
        days = float(value.text) + (after - before) / DAY
        return "", f"<v>{days % 1 if days < 0 else days!r}</v>"
    if old and old.get("t") == "d":
        return ' t="d"', f"<v>{escape(text)}</v>"
    return ' t="inlineStr"', f"<is><t>{escape(text)}</t></is>"


def _seconds(text: str) -> float | None:
    """Of a date or time as the reader of workbooks spells it."""
    stamp = parse_stamp(text if ":" in text else f"{text}T00:00:00")
    if stamp is None:
        return parse_elapsed(text)
    return stamp.seconds + (date.fromisoformat(stamp.date).toordinal() * DAY if stamp.date else 0)
