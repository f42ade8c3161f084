"""Added, moved, renamed and deleted events as rows."""

from collections import Counter, defaultdict
from dataclasses import replace

from wakeline.io.labels.rows import mapped_labels
from wakeline.io.labels.stage_codes import code_of
from wakeline.io.labels.vocabulary import KIND_NAMES, duration_in, kind_of, plain, with_duration
from wakeline.io.scorings.changes import event_pairs
from wakeline.io.scorings.patch.draft import Draft
from wakeline.io.scorings.patch.words import plain_label
from wakeline.io.scorings.rows import Cells, Row
from wakeline.io.scorings.write.wording import event_text
from wakeline.io.tables.text import number_text
from wakeline.model import NOTE, Event, Hypnogram, Scoring

_NO_PLACE = "The file has no place for some “{}” events, so they are left out. Another format can keep them"
_FIELDS = {"channel": "Events' channels", "note": "Notes on events", "trigger": "Trigger times"}


def change_events(draft: Draft, base: Scoring, corrected: Scoring, stages: Hypnogram) -> list[Event]:
    """Put the events that differ into `draft`. Returns those that the file will then hold."""
    planner, gone, come = _Events(draft, base, stages), set(), list[Event]()
    pairs = event_pairs(base, corrected)
    # Deleted ones first, since they may free a cell.
    for old, new in sorted(pairs, key=lambda pair: pair[1] is not None):
        if old is not None and id(old) not in draft.links.events:
            draft.said["Changes to events that have no row of their own in the file are left out"] += 1
            continue
        gone.add(id(old))
        come += filter(None, [planner.change(old, new)])
    kept = [event for event in base.events if id(event) not in gone]
    _count_stale(draft, kept, base.hypnogram, stages)
    return [*kept, *come]


def _count_stale(draft: Draft, events: list[Event], old: Hypnogram, new: Hypnogram) -> None:
    """An event that was not edited keeps its row, also where that names the stage in which it lies."""
    for event in events:
        row = draft.links.events.get(id(event))
        is_restaged = old.stage(old.index_at(event.onset)) != new.stage(new.index_at(event.onset))
        if is_restaged and row and row not in draft.links.stages and any(map(draft.columns.tells_stage, row.cells)):
            draft.said["Events in restaged epochs were not edited, so their rows still name the old stage"] += 1


class _Events:
    def __init__(self, draft: Draft, base: Scoring, stages: Hypnogram) -> None:
        self.draft, self.links, self.columns, self.document = draft, draft.links, draft.columns, draft.document
        self.stages, self.mapped = stages, mapped_labels(base)
        self.labels: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.by_label: defaultdict[str, list[Row]] = defaultdict(list)
        for event in base.events:
            self.labels[event.kind][event.label] += 1
        for row, event in self.links.of_row.items():
            self.by_label[event.label].append(row)
        # Grass and Natus keep an event's length in its text.
        self.logged = next((label for label in self.by_label if duration_in(label) is not None), "")
        shared = [row in self.links.stages for row in self.links.of_row]
        self.in_epochs = bool(self.document.joiner) or (bool(shared) and all(shared))

    def change(self, old: Event | None, new: Event | None) -> Event | None:
        row = self.links.events[id(old)] if old else None
        if old and row and (new is None or row in self.links.stages):
            self._remove(row, old)
            row = None
        if new is None:
            return None
        if new.onset - self.links.offset < self.document.earliest:
            self.draft.said["Events that begin before the file's start are cut there"] += 1
            onset = self.document.earliest + self.links.offset
            new = replace(new, onset=onset, duration=max(new.end - onset, 0.0))
        if self.in_epochs:
            return self._into_epoch(new)
        if (
            old
            and row
            and (old.kind, old.label) == (new.kind, new.label)
            and (new.kind != NOTE or old.note == new.note)
        ):
            self.draft.move(row, self._row(row, new, {}, old))
            return self._as_held(new, row)
        return self._named_anew(row, new)

    def _remove(self, row: Row, event: Event) -> None:
        if row not in self.links.stages:
            self.draft.replaced[row] = []
            return
        words = self._epoch_words(row)
        del words[max([at for at, word in enumerate(words) if word.casefold() == event.label.casefold()], default=0)]
        self._set_epoch_words(row, words)

    def _epoch_words(self, row: Row) -> list[str]:
        cell = self.draft.replaced.get(row, [row])[0].cells[_word_name(row)]
        return [] if self.columns.is_empty(cell) else cell.split(self.document.joiner or "\n")

    def _set_epoch_words(self, row: Row, words: list[str]) -> None:
        first, *rest = self.draft.replaced.get(row, [row])
        cell = (self.document.joiner or "").join(words) or self.columns.nothing(_word_name(row))
        self.draft.replaced[row] = [replace(first, cells=first.cells | {_word_name(row): cell}), *rest]

    def _into_epoch(self, event: Event) -> Event | None:
        """For files in which an event is a word in its epoch's row."""
        length, onset = self.stages.epoch_length, event.onset - self.links.offset
        row = self.draft.nearest("stages", lambda row: row in self.links.stages, onset - length / 2 + 1e-3)
        label = self._label(event, None)
        there = row is not None and -0.01 <= onset - row.onset < length and self.draft.replaced.get(row, [row])
        is_full = there and row and self._epoch_words(row) and not self.document.joiner
        if not (there and row) or is_full or self.document.group_for(label, event) is None:
            self.draft.said[_NO_PLACE.format(event.kind.replace("_", " "))] += 1
            return None
        self._coin(_word_name(row), label, event)
        self._set_epoch_words(row, [*self._epoch_words(row), label])
        whole = Event(round(row.onset + self.links.offset, 6), row.duration or length, event.kind, label)
        if (whole.onset, whole.duration) != (event.onset, event.duration):
            self.draft.said["Events become a word in the epoch where they begin, and lose their exact time"] += 1
        self._fields(row, event, None)
        return whole

    def _named_anew(self, old: Row | None, event: Event) -> Event | None:
        onset = event.onset - self.links.offset
        home = self.document.group_for(self._label(event, None), event)
        like = old if old and old.group == home else self._like(home, event, onset)
        if old and like is not old:
            self.draft.replaced[old] = []
        label = self._label(event, like) if like else ""
        if like is None or not self._takes(like, label):
            self.draft.said[_NO_PLACE.format(event.kind.replace("_", " "))] += 1
            self.draft.replaced |= {old: []} if old else {}
            return None
        alike = self.by_label.get(label, [])
        cells = {} if like is old else self.columns.fresh(like, self.draft.neighbour(like, onset), alike)
        row = self._row(like, event, cells | self._words(like, event, label, alike), None)
        row = self.draft.finished(row, replace(event, label=label))
        if like is old:
            self.draft.move(like, row)
        else:
            self.draft.add(row, like, is_stage=False)
        return self._as_held(event, like)

    def _like(self, home: Row | str | None, event: Event, onset: float) -> Row | None:
        """The row to model a new one on: the nearest of its label, its kind or any event, else a blank or a stage."""
        if not isinstance(home, str):
            return home
        events, label = self.links.of_row, self._label(event, None)
        tests = {
            ("label", label): lambda row: row in events and events[row].label == label,
            ("kind", event.kind): lambda row: row in events and events[row].kind == event.kind,
            ("event", ""): lambda row: row in events or row.blank,
            ("stage", ""): lambda row: row in self.links.stages,
        }
        found = (self.draft.nearest((home, key), test, onset, home) for key, test in tests.items())
        return next(filter(None, found), None)

    def _takes(self, like: Row, label: str) -> bool:
        """Not a table with no column for it, nor one that would get a word among its numbers."""
        if not {"label", "kind"} & like.roles.keys():
            return "stage" not in like.roles
        cells = self.columns.words(_word_name(like))
        return not cells or label in cells or any(code_of(cell) is None for cell in cells)

    def _label(self, event: Event, like: Row | None) -> str:
        known, names = self.labels.get(event.kind, Counter()), self.document.names
        if event.label in known and (event.label or (like and _has_kinds(like))) and event.kind != NOTE:
            return event.label
        if not event.label and event.kind != NOTE and (usual := plain_label(event.kind, known, self.mapped)):
            return usual
        if like and _has_kinds(like):
            is_bare_note = event.kind == NOTE and "note" not in like.roles
            return self.document.clean(event.note if is_bare_note and event.note else event.label)
        if event.kind == NOTE and like and "note" in like.roles:
            event = replace(event, note="", label="")
        if self.document.joiner:
            return event.label if event.label in names else names.get(event.kind, "")
        return self.document.clean(names.get(event.label) or event_text(event, names, self.mapped))

    def _words(self, like: Row, event: Event, label: str, alike: list[Row]) -> Cells:
        """The label, the kind, and any code that follows from them."""
        if not {"label", "kind"} & like.roles.keys():
            return {}
        name = _word_name(like)
        cells = {name: alike[0].cells.get(name, label) if alike and label else label or self.columns.nothing(name)}
        if "kind" in like.roles and "label" in like.roles:
            same = (self.by_label[each][0] for each in self.labels.get(event.kind, ()) if self.by_label.get(each))
            own = event.kind if _has_kinds(like) else KIND_NAMES.get(event.kind, event.kind)
            cells[like.roles["kind"]] = next((row.cell("kind") for row in same), self.document.clean(own))
        for column, cell in cells.items():
            self._coin(column, cell, event)
        for other in like.cells.keys() - set(like.roles.values()):
            if self.columns.follows_label(other) and not self.draft.times.column(like, other):
                cells[other] = alike[0].cells[other] if alike else self.columns.free_number(other, label or event.kind)
        return cells

    def _coin(self, name: str, cell: str, event: Event) -> None:
        if cell not in self.columns.words(name) and not self.columns.is_empty(cell):
            self.columns.coined[name][cell] = kind_of(event.kind).replace("_", " ")

    def _row(self, like: Row, event: Event, cells: Cells, old: Event | None) -> Row:
        if self.logged and (name := like.roles.get("label")):
            cells[name] = with_duration(
                cells.get(name, like.cells[name]), event.duration, self.logged if event.duration else ""
            )
        elif event.duration and not {"duration", "end"} & like.roles.keys():
            self.draft.said["The file has no place for the length of events, so it is left out"] += 1
        stage = self.stages.stage(self.stages.index_at(event.onset))
        moved = old is None or self.stages.index_at(old.onset) != self.stages.index_at(event.onset)
        for name in like.cells.keys() - {like.roles.get("label"), like.roles.get("kind")} if moved else ():
            if self.columns.tells_stage(name):
                word = stage.text if len(self.stages) else ""
                cells[name] = self.columns.stage_cell(name, stage, word) if word else self.columns.nothing(name)
            elif name == like.roles.get("stage"):
                cells[name] = self.columns.nothing(name)
        onset = event.onset - self.links.offset
        return self.draft.copy(like, onset, event.duration, cells | self._fields(like, event, old))

    def _as_held(self, event: Event, row: Row) -> Event:
        return event if self.logged or {"duration", "end"} & row.roles.keys() else replace(event, duration=0.0)

    def _fields(self, like: Row, event: Event, old: Event | None) -> Cells:
        cells = {}
        for role, title in _FIELDS.items():
            value = getattr(event, role)
            if old and value == getattr(old, role):
                continue
            text = self.document.clean(number_text(value) if isinstance(value, float | int) else value or "")
            if role in like.roles and not self.in_epochs:
                cells[like.roles[role]] = text or self.columns.nothing(like.roles[role])
            elif text and not (role == "note" and event.kind == NOTE):
                self.draft.said[f"{title} have no place in the file and are left out"] += 1
        return cells


def _word_name(row: Row) -> str:
    return row.roles.get("label") or row.roles["kind"]


def _has_kinds(row: Row) -> bool:
    """Whether the kind has a cell of its own, so that the label need not tell it."""
    return plain(row.roles.get("kind", "")) == "trial type" and "label" in row.roles
