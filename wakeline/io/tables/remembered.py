"""Answers about a table that serve every table with the same header."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wakeline.io.documents import write_document
from wakeline.io.folders import data_folder
from wakeline.io.tables.table import Table
from wakeline.model.documents import read_document

_VERSION = 2
_KEPT = (
    *("columns", "time_unit", "annotation_rate", "stage_codes", "epoch_length", "date_order", "decimal_mark"),
    *("table_holds", "time_column", "date_column", "sample_times", "time_origin", "timing", "rate", "unit"),
    "labels",
)


@dataclass
class _Stored:
    tables: dict[str, dict[str, str]]


def _store() -> Path:
    return data_folder() / "tables.json"


def _stored() -> dict[str, dict[str, str]]:
    if not _store().exists():
        return {}
    return read_document(_store(), "tables", _VERSION, _Stored, "Delete it and map the table again.").tables


def remembered_options(table: Table) -> dict[str, str]:
    """The reader options that were remembered for tables with this header."""
    return _stored().get(table.signature, {})


def remember_options(table: Table, options: Mapping[str, str]) -> bool:
    """Use `options` for every table with this header from now on. False if it has no header to be known by."""
    if table.signature:
        reader_options = {name: options[name] for name in _KEPT if options.get(name)}
        tables = {**_stored(), table.signature: reader_options}
        # A reader of version 1 would count a scoring's times from 1970. The other answers it ignores or refuses.
        is_new = any("columns" in each and each.get("time_origin", "1970") != "1970" for each in tables.values())
        write_document(_store(), "tables", _VERSION if is_new else 1, {"tables": tables})
    return bool(table.signature)
