"""Whether a table is one night's, and the columns that were guessed give a scoring that agrees with itself."""

import re
from collections import Counter
from collections.abc import Sequence

from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.vocabulary import plain
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table.times import Times
from wakeline.io.tables.names import Roles
from wakeline.io.tables.roles import unused_dates
from wakeline.io.tables.table import Table
from wakeline.model import AmbiguousFile

_PERSON = re.compile(r"(subj(ect)?|sub|participant|person|patient|proband) ?(id|no|nr|number|code|name)?")
_SPLIT_IT = "Save each night as a file of its own. To compare its columns over all nights, run wakeline scorers on it."


def check_one_person(table: Table, source: Source) -> None:
    for name in table.names:
        if _PERSON.fullmatch(plain(name)) and 1 < (count := len(set(table.column(name)) - {""})) < len(table.rows):
            raise source.error(f"has rows of {count} people, by its column {name}. {_SPLIT_IT}")


def check_one_night(rows: Sequence[StageRow], source: Source) -> None:
    """Nights whose times each begin anew give most epochs twice, and differ in some."""
    onsets = Counter(row.onset for row in rows)
    repeated = sum(count for count in onsets.values() if count > 1)
    differing = len({(row.onset, row.stage) for row in rows}) - len(onsets)
    if differing >= 3 and 2 * repeated > len(rows):
        raise source.error(f"gives several stages for one time, as if it held several nights or scorers. {_SPLIT_IT}")


def check_guesses(table: Table, roles: Roles, times: Times, source: Source) -> None:
    """Where they do not, ask for the columns. Naming the same ones then settles it."""
    if doubt := _unused_date(table, roles) or _repeats(table, roles, times):
        guessed = ",".join(f"{role}={name}" for role, name in roles.items())
        raise AmbiguousFile(source.path, f"{doubt} Its columns were taken to be {guessed}.", "columns")


def _unused_date(table: Table, roles: Roles) -> str:
    # A date for the end of each row repeats that of its onset.
    has_dates = "date" in roles or any(len(cell) > 15 for cell in table.column(roles.get("onset"))[:1])
    unused = [] if has_dates else unused_dates(table, set(roles.values()))
    return f"has several dates in the column {unused[0].key}, which the times do not use." if unused else ""


def _repeats(table: Table, roles: Roles, times: Times) -> str:
    """Rows that differ, yet share their time and label, are of different nights or were read by the wrong column."""
    meanings = [table.column(roles.get(role)) for role in ("label", "kind", "channel")]
    rows = zip(table.rows, times.onsets, *meanings, strict=True)
    counts = Counter({tuple(row.cells): tuple(key) for row, *key in rows}.values())
    repeated = sum(count for count in counts.values() if count > 1)
    if repeated < max(3, counts.total() / 2):
        return ""
    return f"has {repeated} rows that repeat another's time, as if it held several nights or scorers."
