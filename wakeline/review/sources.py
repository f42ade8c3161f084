"""The files that a review was made from: where they are now, and that nothing is written over them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from wakeline.io.sources import refuse_sources
from wakeline.model import FileError
from wakeline.review.named_scorings import SCORINGS
from wakeline.review.review import Review
from wakeline.review.storage.journal import read_journal
from wakeline.review.storage.location import existing_reviews
from wakeline.review.storage.paths import SOURCES, present_place
from wakeline.review.storage.state import Change, State


def rebinding(state: State, was: str | None, recording: Path, near: Sequence[Path]) -> list[Change]:
    """What notes the new place of each scoring's file. `was` is where the recording lay when last opened."""
    changes = []
    for stored, mark in _stored_sources(state).items():
        now = str(present_place(state.get(SOURCES, stored, stored), mark, was, recording, near))
        changes.append(state.change(SOURCES, stored, None if now == stored else now))
    return changes


def refuse_source(review: Review, *paths: Path, with_signals: bool = False) -> None:
    """No export may replace a review, a file of this night, or a copy of one."""
    state, recording = review.state, review.store.recording
    stored = _stored_sources(state)
    files = [Path(text) for old in stored for text in (old, state.get(SOURCES, old, old))]
    files += review.tuning.tables.paths.values()
    marks = {review.store.fingerprint, *filter(None, stored.values())}
    for path in paths:
        refuse_sources(
            path, *files, recording, review.recording, *review.parts.values(), marks=marks, with_signals=with_signals
        )


def reviewed_marks(recording: Path) -> set[str]:
    """The fingerprints of the scorings that a night's reviews were made from, for a command that opens no review."""
    marks: set[str] = set()
    for review in existing_reviews(recording.absolute()):
        with suppress(FileError):
            marks.update(filter(None, _stored_sources(State(read_journal(review).records)).values()))
    return marks


def _stored_sources(state: State) -> dict[str, str | None]:
    """Each path with its file's fingerprint, also of scorings that were removed or that redo can bring back."""
    entries: list[Any] = [change.after for edit in state.history for change in edit.changes if change.table == SCORINGS]
    found: dict[str, str | None] = {}
    for entry in filter(None, [*entries, *state.table(SCORINGS).values()]):
        if path := entry.get("snapshot", {}).get("path"):
            found[path] = entry.get("source") or found.get(path)
    return found
