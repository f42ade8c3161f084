"""A table's header, and which of its columns hold what."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from wakeline.io.documents import read_document, write_document
from wakeline.io.folders import data_folder
from wakeline.io.labels.vocabulary import plain
from wakeline.io.limits import MAX_COLUMNS
from wakeline.io.scorings.source import Source
from wakeline.io.tables.dates import parse_elapsed, parse_stamp
from wakeline.io.tables.text import Row, is_nothing, parse_number
from wakeline.model import FileError

Roles = dict[str, str]
"""From what a column holds to its name."""

# Each role's usual names, the most telling first.
_NAMES = {
    "onset": "onset,recording onset,start,start time,starttime,onset time,event start,begin,begin time,elapsed time,"
    "elapsed,time,timestamp,clock time,date time,datetime,from,heure de debut,debut,heure,beginn,startzeit,anfangszeit,"
    "uhrzeit,zeit,inicio,hora de inicio,hora",
    "date": "date,start date,datum,fecha",
    "duration": "duration,length,dur,duree,dauer,duracion,durata",
    "end": "end,end time,endtime,stop,stop time,event end,finish,to,heure de fin,fin,ende,endzeit,hora de fin",
    "epoch": "epoch,epoch number,epoch no,epoch nr,epoche,epoque",
    "kind": "trial type,kind,event type,eventtype,type,typ,category,class",
    "label": "label,event,description,annotation,event name,events,evenement,ereignis,evento,bezeichnung",
    "stage": "",
    "channel": "channel,linked channel,ch names,location,channels,kanal,canal",
    "note": "note,notes,comment,comments,kommentar,bemerkung,commentaire",
    "trigger": "trigger",
}
ROLES = tuple(_NAMES)
_UNITS = {"s": "s sec secs second seconds sekunden", "ms": "ms msec milliseconds", "min": "min mins minutes"}
_UNITS |= {"h": "h hours", "samples": "sample samples"}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_STAGE_NAME = re.compile(r"\b(sleep ?)?(stages?|staging|stade|(schlaf)?stadium|hypnogram)\d*\b")
_SEARCHED_ROWS = 300
_VERSION = 1


@dataclass(frozen=True)
class Table:
    """`names` are unique and never empty. `preamble` is the text above them."""

    names: list[str]
    rows: list[Row]
    preamble: str = ""

    def column(self, name: str | None) -> list[str]:
        """The cells under `name`, with "" for those that say there is nothing."""
        if name is None:
            return [""] * len(self.rows)
        if name not in self._columns:
            at = self.names.index(name)
            self._columns[name] = ["" if at >= len(x) or is_nothing(x[at]) else x[at] for _, x in self.rows]
        return self._columns[name]

    @cached_property
    def _columns(self) -> dict[str, list[str]]:
        return {}

    @property
    def signature(self) -> str:
        """What a remembered mapping is found by. A table with no header has none."""
        return "" if self.names == _numbered(len(self.names)) else json.dumps([plain(name) for name in self.names])


def split_name(name: str) -> tuple[str, str | None]:
    """A column's name without its unit, and the unit: "Duration [ms]" gives ("duration", "ms")."""
    words = plain(name).split()
    unit = _UNIT_OF.get(words[-1]) if len(words) > 1 else None
    bare = plain(re.sub(r"[(\[].*", "", name))
    return (re.sub(rf"( in)? {words[-1]}$", "", bare) if unit else bare), unit


def load_table(source: Source) -> Table:
    if source.head.startswith(b"PK\x03\x04"):
        from wakeline.io.scorings.table.workbook import workbook_rows

        rows = workbook_rows(source)
    else:
        rows = source.rows
    if any(len(row.cells) > MAX_COLUMNS for row in rows[:_SEARCHED_ROWS]):
        raise source.error(f"has more than {MAX_COLUMNS} columns, which is the limit. Keep only those of the scoring.")
    return find_table(rows)


def find_table(rows: Sequence[Row]) -> Table:
    """The header and the rows below it. Titles may stand above it."""
    at = _header_row(rows[:_SEARCHED_ROWS])
    if at is None:
        first = next((i for i, row in enumerate(rows[:_SEARCHED_ROWS]) if len(row.cells) > 1 and _has_time(row)), 0)
        names, above, body = (
            _numbered(max((len(row.cells) for row in rows[:200]), default=0)),
            rows[:first],
            rows[first:],
        )
    else:
        header, above, body = rows[at].cells, rows[:at], rows[at + 1 :]
        if len(body) > 1 and _is_units(body[0]):
            header, body = _with_units(header, body[0].cells), body[1:]
        names = _unique(header)
    preamble = "\n".join("\t".join(row.cells) for row in above)
    repeated = None if at is None else rows[at].cells
    return Table(names, [row for row in body if row.cells != repeated and not _is_remark(row)], preamble)


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _unique(cells: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    last = max(index for index, cell in enumerate(cells) if cell)
    for number, cell in enumerate(cells[: last + 1], 1):
        name = cell.lstrip("# ") or str(number)
        while name in names:
            name += f" #{number}"
        names[name] = None
    return list(names)


def _is_remark(row: Row) -> bool:
    return row.cells[0].startswith(("#", "[]")) and not _has_time(row)


def _is_units(row: Row) -> bool:
    return all(re.fullmatch(r"[-\[\]()hms:. ]*", cell) or plain(cell) in _UNIT_OF for cell in row.cells)


def _with_units(header: Sequence[str], units: Sequence[str]) -> list[str]:
    """Seconds need no mention, and leaving them out keeps the names that formats are known by."""
    found = [_UNIT_OF.get(plain(cell), "s") for cell in units] + ["s"] * len(header)
    return [name if unit == "s" or not name else f"{name} [{unit}]" for name, unit in zip(header, found, strict=False)]


def _has_time(row: Row) -> bool:
    return any(
        parse_number(x) is not None or parse_stamp(x) or parse_elapsed(x) is not None for x in row.cells[:50] if x
    )


def _header_row(rows: Sequence[Row]) -> int | None:
    if rows and [cell.casefold() for cell in rows[0].cells[:2]] == ["onset", "duration"]:
        return 0
    wordy = [at for at, row in enumerate(rows) if sum(map(bool, row.cells)) > 1 and not _has_time(row)]
    # Noxturnal's row of units marks the header above it, whatever its language.
    if marked := [
        at - 1 for at in wordy if at - 1 in wordy and rows[at].cells[0].startswith("[") and _is_units(rows[at])
    ]:
        return marked[0]
    for at in wordy:
        roles = named_roles(rows[at].cells)
        if {"onset", "epoch"} & set(roles) and (len(roles) > 1 or any(map(is_stage_name, rows[at].cells))):
            return at
    filled = Counter(sum(map(bool, row.cells)) for row in rows if _has_time(row))
    usual = filled.most_common(1)[0][0] if filled else 0
    before_data = (at for at in wordy if at + 1 < len(rows) and _has_time(rows[at + 1]))
    return next((at for at in before_data if sum(map(bool, rows[at].cells)) >= usual), None)


def is_stage_name(name: str) -> bool:
    return bool(_STAGE_NAME.search(plain(name)))


def named_roles(names: Sequence[str]) -> Roles:
    bare = {split_name(name)[0]: name for name in reversed(names[:200])}
    roles = {role: next((bare[x] for x in usual.split(",") if x and x in bare), "") for role, usual in _NAMES.items()}
    return {role: name for role, name in roles.items() if name}


def column_named(table: Table, wanted: str, source: Source) -> str:
    """The column that a user means by a name in any letter case, or by its number from 1."""
    if wanted in table.names:
        return wanted
    for number, name in enumerate(table.names, 1):
        if wanted == str(number) or (plain(wanted) and plain(wanted) == plain(name)):
            return name
    raise source.error(f"has no column {wanted!r}. Its columns are {', '.join(table.names[:30])}.")


def is_complete(roles: Mapping[str, str]) -> bool:
    return bool({"onset", "epoch"} & set(roles)) and bool({"label", "kind", "stage"} & set(roles))


def _store() -> Path:
    return data_folder() / "tables.json"


def _stored() -> dict[str, dict[str, str]]:
    tables = read_document(_store(), "tables", _VERSION).get("tables") if _store().exists() else {}
    if not isinstance(tables, dict) or not all(
        isinstance(options, dict) and all(isinstance(value, str) for value in options.values())
        for options in tables.values()
    ):
        raise FileError(_store(), "is damaged. Delete it and map the table again.")
    return tables


def remembered_options(table: Table) -> dict[str, str]:
    """The reader options that were remembered for tables with this header."""
    return _stored().get(table.signature, {})


def remember_options(table: Table, options: Mapping[str, str]) -> bool:
    """Use `options` for every table with this header from now on. False if it has no header to be known by."""
    if table.signature:
        kept = ("columns", "time_unit", "annotation_rate", "stage_codes", "epoch_length", "date_order", "decimal_mark")
        answers = {name: options[name] for name in kept if options.get(name)}
        write_document(_store(), "tables", _VERSION, {"tables": {**_stored(), table.signature: answers}})
    return bool(table.signature)
