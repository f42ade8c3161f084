"""Restaged epochs as rows: a run is split around them, and an epoch that had no row gets one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from wakeline.io.scorings.layouts.document import CannotPatch
from wakeline.io.scorings.patch.draft import Draft
from wakeline.io.scorings.rows import MIXED, STAGES, Row
from wakeline.model import Hypnogram, Stage


class Extent(NamedTuple):
    """A row, the epochs that it covers, and its end in the file's seconds."""

    row: Row
    epochs: range
    end: float


def restage(draft: Draft, old: Hypnogram, new: Hypnogram) -> Hypnogram:
    """Put the stages that differ into `draft`. Returns the hypnogram that the file will then hold."""
    if not len(new):
        new = Hypnogram.of([Stage.UNSCORED] * len(old), old.epoch_length, old.onset)
    shift = (new.onset - old.onset) / old.epoch_length
    if len(old) and (new.epoch_length != old.epoch_length or abs(shift - round(shift)) > 1e-4):
        raise CannotPatch("has other epochs than the corrected scoring.")
    indices = range(min(0, -round(shift)), max(len(new), len(old) - round(shift))) if len(old) else range(len(new))
    before = {index: old.stage(index + round(shift)) for index in indices}
    changed = {index: new.stage(index) for index in indices if new.stage(index) != before[index]}
    written = _Restaging(draft, new, old).run(changed) if changed else {}
    return Hypnogram.of((before | written).values(), new.epoch_length, new.epoch_onset(indices.start))


class _Restaging:
    def __init__(self, draft: Draft, grid: Hypnogram, old: Hypnogram) -> None:
        self.draft, self.document, self.length = draft, draft.document, grid.epoch_length
        # In the file's own seconds, like the rows.
        self.grid = replace(grid, onset=grid.onset - draft.links.offset)
        self.rows = sorted(draft.links.stages, key=lambda row: row.onset)
        self.are_changes = self._are_changes()
        self.extents = list(self._extents(old.end - draft.links.offset))
        self.has_runs = self.are_changes or any(len(extent.epochs) > 1 for extent in self.extents)

    def run(self, changed: dict[int, Stage]) -> dict[int, Stage]:
        changed = self._writable(changed)
        covered: set[int] = set()
        for extent in self.extents:
            covered.update(extent.epochs)
            if any(index in changed for index in extent.epochs):
                self.draft.replaced[extent.row] = self._split(extent, changed)
        added = list(self._new_rows({index: changed[index] for index in changed.keys() - covered}, covered))
        if self.are_changes and changed:
            added = self._as_changes(added, self.grid.epoch_onset(max(covered | changed.keys()) + 1))
        for row, like in added:
            self.draft.add(row, like, is_stage=True)
        return changed

    def _are_changes(self) -> bool:
        """Whether a row lasts until the next. A list of changes never repeats a stage one epoch later."""
        if any(row.duration for row in self.rows[:-1]) or (len(self.rows) == 1 and self.rows[0].duration):
            return False
        stages = self.draft.links.stages
        steps = [(a, b) for a, b in pairwise(self.rows) if abs(b.onset - a.onset - self.length) < 0.1]
        are_epochs = 2 * len(steps) >= len(self.rows) and any(stages[a] == stages[b] for a, b in steps)
        return self.document.to_the_end or (bool(self.rows) and not are_epochs)

    def _extents(self, last: float) -> Iterator[Extent]:
        for row, following in zip(self.rows, [*(row.onset for row in self.rows[1:]), last], strict=False):
            end = row.end if row.duration else following if self.are_changes else row.onset + self.length
            first, stop = (math.floor((time - self.grid.onset) / self.length + 0.5) for time in (row.onset, end))
            if stop <= first or end - row.onset < self.length / 2:
                first = self.grid.index_at((row.onset + end) / 2)
                stop = first + 1
            yield Extent(row, range(first, stop), end)

    def _like(self, onset: float) -> Row | None:
        """The row to model a new stage on: a stage's, else the blank one, else an event's."""
        like = self.draft.nearest("stages", lambda row: row in self.draft.links.stages, onset)
        return like or self.draft.nearest("for stages", lambda row: row.group in (STAGES, MIXED), onset)

    def _writable(self, changed: dict[int, Stage]) -> dict[int, Stage]:
        like, said, kept = self._like(0.0), self.draft.said, {}
        if like is None or not (self.rows or like.blank or {"duration", "end"} & like.roles.keys()):
            said["The file has no place for stages, so restaged epochs are left out"] += len(changed)
            return {}
        covered = {index for extent in self.extents for index in extent.epochs} if self.document.is_closed else changed
        for index, stage in changed.items():
            if self.grid.epoch_onset(index) < self.document.earliest - 1e-6 or index not in covered:
                said["Stages outside the time that the file can hold are left out"] += 1
                continue
            kept[index] = written = self._nearest(like, stage)
            if written == Stage.SLEEP != stage and self._nearest(like, Stage.R) == Stage.SLEEP:
                said["The file knows only sleep and wake, so stages of sleep are written as sleep"] += 1
            elif written != stage:
                lacks = f"The file has no code for the stage {stage.text!r}"
                said[f"{lacks}, so such epochs are written as {written.text}"] += 1
        return kept

    def _nearest(self, like: Row, stage: Stage | None) -> Stage:
        """The stage itself if the file can say it, else the next wider one that it can, else unscored."""
        if stage is None or stage == Stage.UNSCORED:
            return Stage.UNSCORED
        return stage if self.draft.columns.stage_word(like, stage) is not None else self._nearest(like, stage.wider)

    def _staged(self, like: Row, onset: float, end: float, stage: Stage, *, is_new: bool) -> list[Row]:
        """A row for `stage`, or none where leaving it out is how this file says unscored."""
        columns = self.draft.columns
        word = columns.stage_word(like, stage)
        if stage == Stage.UNSCORED and not (columns.has_word(like, stage) or self.document.words):
            if not (self.document.gapless or self.are_changes):
                if is_new or (self.draft.links.word_role != "stage" and like not in self.draft.links.of_row):
                    return []
                word = columns.nothing(columns.word_name(like))
            elif word is None:
                raise CannotPatch("has no code for an unscored epoch.")
        cells = {}
        if is_new:
            cells = columns.fresh(like, self.draft.neighbour(like, onset), self.rows)
            texts = (like.roles[role] for role in ("note", "trigger", "label") if role in like.roles)
            cells |= {
                name: columns.nothing(name)
                for name in texts
                if name != like.roles.get("label") or like in self.draft.links.of_row
            }
        row = self._timed(like, onset, end)
        row.cells |= cells | columns.for_stage(like, stage, word or "")
        return [self.draft.finished(row, None)]

    def _timed(self, like: Row, onset: float, end: float) -> Row:
        has_length = like.duration or (not self.rows and not self.are_changes)
        return self.draft.copy(like, onset, round(end - onset, 6) if has_length else like.duration)

    def _split(self, extent: Extent, changed: dict[int, Stage]) -> list[Row]:
        row, pieces = extent.row, []
        for stage, run in groupby(extent.epochs, changed.get):
            epochs = list(run)
            onset = row.onset if epochs[0] == extent.epochs[0] else self.grid.epoch_onset(epochs[0])
            end = extent.end if epochs[-1] == extent.epochs[-1] else self.grid.epoch_onset(epochs[-1] + 1)
            pieces += (
                [self._timed(row, onset, end)] if stage is None else self._staged(row, onset, end, stage, is_new=False)
            )
        return pieces

    def _new_rows(self, wanted: dict[int, Stage], covered: set[int]) -> Iterator[tuple[Row, Row]]:
        wanted = {index: stage for index, stage in wanted.items() if stage != Stage.UNSCORED}
        if wanted and (self.document.gapless or self.document.unbroken or self.are_changes):
            inside = range(min(covered), max(covered) + 1) if covered else range(0)
            known = (
                covered
                | wanted.keys()
                | ({self.grid.index_at(1e-6)} if self.document.gapless or not (covered or self.are_changes) else set())
            )
            between = (index for index in range(min(known), max(known) + 1) if index not in inside)
            wanted = dict.fromkeys(between, Stage.UNSCORED) | wanted
        for onset, end, stage in self._spans(wanted):
            if like := self._like(onset):
                yield from ((row, like) for row in self._staged(like, onset, end, stage, is_new=True))

    def _spans(self, wanted: dict[int, Stage]) -> Iterator[tuple[float, float, Stage]]:
        step = self.rows[0].duration if self.document.gapless and self.rows and not self.has_runs else None
        if step and wanted:
            # One value may last less than an epoch, and the last epoch may lack some.
            first = self.rows[-1].end
            for count in range(round((self.grid.epoch_onset(max(wanted) + 1) - first) / step)):
                index = self.grid.index_at(first + (count + 0.5) * step)
                yield first + count * step, first + (count + 1) * step, wanted.get(index, self.grid.stage(index))
            return
        numbered = enumerate(sorted(wanted))
        for _, run in groupby(
            numbered, lambda pair: (pair[1] - pair[0] if self.has_runs else pair[1], wanted[pair[1]])
        ):
            epochs = [index for _, index in run]
            end = self.grid.epoch_onset(epochs[-1] + 1)
            yield self.grid.epoch_onset(epochs[0]), end, wanted[epochs[0]]

    def _as_changes(self, added: list[tuple[Row, Row]], end: float) -> list[tuple[Row, Row]]:
        """In a list of changes, a row that now repeats the one before it goes. The stages stop at `end`."""
        replaced, like = self.draft.replaced, self._like(end)
        rows = [(new, old) for old in self.rows for new in replaced.get(old, [old])]
        rows = sorted([*rows, *((new, new) for new, _ in added)], key=lambda pair: pair[0].onset)
        if like is None or not rows:
            return added
        name, known, gone = self.draft.columns.word_name(like), self.draft.links.stages, set()
        for (earlier, _), (row, old) in pairwise(rows):
            if earlier.cells[name] == row.cells[name] and not (earlier in known and row in known):
                gone.add(row)
                replaced |= {old: [new for new in replaced.get(old, [old]) if new is not row]} if old in known else {}
        last = next(row for row, _ in reversed(rows) if row not in gone)
        # A reader gives the last row one epoch, or else all that is left of the recording.
        is_implied = self.document.to_the_end and self.extents and end <= self.extents[-1].end + self.length / 2
        if not is_implied and (end - last.onset > 1.5 * self.length or not self.extents):
            closing = self._staged(like, end, end + self.length, Stage.UNSCORED, is_new=True)
            added = added + [(row, like) for row in closing if row.cells[name] != last.cells[name]]
        return [pair for pair in added if pair[0] not in gone]
