"""Everything a review stores, as tables of JSON values, and the edits that change them.

The tables, each with its key and its value:

- `scorings`, by name: a snapshot, or for an editable scoring its base, and whether it is frozen.
- `events/NAME`, by the event's place in the base or a new id: the event, or {"deleted": true}.
- `stages/NAME`, by the epoch's number on the base's grid: the stage.
- `verdicts/NAME` and `reviewed/NAME`, by an id: times and the verdict; a reviewed stretch.
- `seen/NAME`, by its times: a stretch that was on a page short enough to score by.
- `open`, by scoring: how many items its queue had open, and how long the history was then.
- `settings`, `inputs`, `fits` and `scores`, by detector: its parameters; its chosen channels; what was fitted, and
  the hashes of those nights; the path of its table of scores, from the recording's folder.
- `quality`, under "overruled": the stretches that the reviewer called usable or unusable.
- `channels`, `parts` and `answers`, by channel or file: kind and unit; offset and drift; the reader's options.
- `sources`, by the path that a scoring was read from: where that file is now.
- `choices` and `about`: what is compared and shown, and each scoring's scorer; the recording's path and fingerprint,
  and the review's owner.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from wakeline.review.storage.journal import Record

EDIT, UNDO, REDO, NOTE = "edit", "undo", "redo", "note"


class Change(NamedTuple):
    """One cell of one table. None means that the cell is absent."""

    table: str
    key: str
    before: Any
    after: Any


@dataclass(frozen=True)
class Edit:
    """A step in a review's history. `changes` does the work; the rest is for people to read.

    `step` is `EDIT`, `UNDO` or `REDO`, or `NOTE` for a choice that is saved but is no part of the history.
    `time` is where in the night it was, and `place` is what the window showed just before. Every step holds its
    own changes, so that one damaged line of the file does not spoil the lines after it.
    """

    action: str = ""
    changes: tuple[Change, ...] = ()
    scoring: str = ""
    time: float | None = None
    before: str = ""
    after: str = ""
    detector: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    who: str = ""
    when: str = ""
    step: str = EDIT
    place: Mapping[str, Any] = field(default_factory=dict)

    def reverse(self, step: str) -> "Edit":
        changes = tuple(Change(c.table, c.key, c.after, c.before) for c in reversed(self.changes))
        return replace(self, changes=changes, before=self.after, after=self.before, step=step)

    def to_record(self) -> Record:
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        return {name: value for name, value in values.items() if value not in ("", None, {})}

    @classmethod
    def from_record(cls, record: Record) -> "Edit":
        known = {f.name: record[f.name] for f in fields(cls) if f.name in record}
        known["changes"] = tuple(Change(*change) for change in record["changes"])
        return cls(**known)


class State:
    """The tables, the history, and what can be undone and redone. Values in the tables are never mutated."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.steps = 0
        self.log: list[Edit] = []
        """Every step. The history leaves out the notes."""
        self.history: list[Edit] = []
        self.undoable: list[Edit] = []
        self.redoable: list[Edit] = []
        self._tables: dict[str, dict[str, Any]] = {}
        self._revisions: Counter[str] = Counter()
        for record in records:
            self.apply(Edit.from_record(record))

    def table(self, name: str) -> Mapping[str, Any]:
        return self._tables.get(name, {})

    def get(self, table: str, key: str, default: Any = None) -> Any:
        return self.table(table).get(key, default)

    def revision(self, *tables: str) -> tuple[int, ...]:
        """Differs whenever one of the tables has changed, so it can key a cache."""
        return tuple(self._revisions[table] for table in tables)

    def change(self, table: str, key: str, after: Any) -> Change:
        return Change(table, key, self.get(table, key), after)

    def apply(self, edit: Edit) -> None:
        self.steps += 1
        self.log.append(edit)
        for change in edit.changes:
            table = self._tables.setdefault(change.table, {})
            if change.after is None:
                table.pop(change.key, None)
            else:
                table[change.key] = change.after
            self._revisions[change.table] += 1
        if edit.step != NOTE:
            self.history.append(edit)
            self._stack(edit)

    def _stack(self, edit: Edit) -> None:
        if edit.step == EDIT:
            self.undoable.append(edit)
            self.redoable.clear()
            return
        source, target = (self.undoable, self.redoable) if edit.step == UNDO else (self.redoable, self.undoable)
        # The stack can be short after a damaged line was left out.
        if source:
            source.pop()
        target.append(edit)
