"""Who has done what in a cohort, and which of it is in dispute."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from wakeline.cohort.running.workers import Failure, attempt
from wakeline.cohort.scorers.copies import ScoredNight
from wakeline.model import Progress, no_progress
from wakeline.review.adjudication import Opinion, adjudication_of, agreement_of, dataset_scoring
from wakeline.review.scorers_work import NOT_STARTED, Work


class Status(NamedTuple):
    """`seen` is a share of the epochs, and `edits` counts changed epochs and events. `open` is None where unknown.

    For a night whose reviews cannot be read, `state` is the cause.
    """

    night: str
    scorer: str
    state: str = NOT_STARTED
    seen: float | None = 0.0
    edits: int | None = 0
    open: int | None = 0
    last_edit: str = ""

    @property
    def figures(self) -> tuple[str, ...]:
        """The last four as people read them."""
        counts = ("" if count is None else f"{count:,}" for count in (self.edits, self.open))
        seen = "" if self.seen is None else seen_text(self.seen)
        return ("",) * 4 if self.state == NOT_STARTED else (seen, *counts, self.last_edit[:16].replace("T", " "))


def seen_text(share: float) -> str:
    """A review that has begun is never shown as 0 %, nor one that has not ended as 100 %."""
    return f"{100 if share > 0.9999 else min(math.ceil(round(100 * share, 6)), 99)} %"


def status_of(
    nights: Sequence[ScoredNight], options: Mapping[str, str], progress: Progress = no_progress
) -> list[Status]:
    """A row for each night and each person who has scored any, and one for each adjudication."""
    found = []
    for done, night in enumerate(nights):
        progress(done / len(nights))
        rows = attempt(partial(_night_status, options), night)
        found.append(rows)
    known = (scorer for rows in found if not isinstance(rows, Failure) for scorer in rows[1])
    scorers = sorted({*known, *(scorer for night in nights for scorer in night.copies)})
    table = []
    for night, rows in zip(nights, found, strict=True):
        if isinstance(rows, Failure):
            table.append(Status(night.name, "", rows.cause, None, None, None))
            continue
        idle = [Status(night.name, scorer) for scorer in scorers if scorer not in rows[1]]
        table += sorted([*rows[0], *idle], key=lambda row: row.scorer) or [Status(night.name, "")]
    return table


def _night_status(options: Mapping[str, str], night: ScoredNight, _: Progress) -> tuple[list[Status], set[str]]:
    works = night.works(options)
    rows = [
        Status(night.name, work.scorer, work.state, round(work.seen, 4), work.changes, work.open_items, work.last_edit)
        for work in works
    ]
    return rows, {work.scorer for work in works if not work.is_consensus}


def opinions_of(works: Sequence[Work]) -> list[Opinion]:
    """One of each scorer, in the order of their names: the finished one, or else the last that they worked on."""
    scorings = sorted((work for work in works if not work.is_consensus), key=lambda work: not work.is_finished)
    by_scorer = {work.scorer: work for work in reversed(scorings)}
    return [Opinion.of(by_scorer[scorer]) for scorer in sorted(by_scorer)]


class Disputed(NamedTuple):
    """A night that two or more have finished, and how many of their disputes are open."""

    night: ScoredNight
    works: Sequence[Work]
    opinions: Sequence[Opinion]
    open: int


def disputed_nights(
    nights: Sequence[ScoredNight], options: Mapping[str, str], progress: Progress = no_progress
) -> list[Disputed]:
    """A night whose reviews cannot be read is left out; its status says why."""
    found = []
    for done, night in enumerate(nights):
        progress(done / len(nights))
        found.append(attempt(partial(_disputed, options), night))
    return [each for each in found if isinstance(each, Disputed)]


def _disputed(options: Mapping[str, str], night: ScoredNight, _: Progress) -> Disputed | None:
    works = night.works(options)
    finished = [work for work in works if work.is_finished and not work.is_consensus]
    if len(opinions := opinions_of(finished)) < 2:
        return None
    if begun := next((work for work in works if work.name == adjudication_of(work.review, opinions)), None):
        return Disputed(night, finished, opinions, begun.open_items or 0)
    return Disputed(
        night, finished, opinions, len(agreement_of(dataset_scoring(finished[0].review), opinions).disputes)
    )
