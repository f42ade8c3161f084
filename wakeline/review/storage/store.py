"""Keeps a review's state and its file in step: nothing is taken as done before it is on disk."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from wakeline.model import FileError, WakelineError
from wakeline.review.storage import location
from wakeline.review.storage.journal import Journal
from wakeline.review.storage.owners import login_name, owner_in, owner_of
from wakeline.review.storage.state import NOTE, Change, Edit, State


class Store:
    """`rescue` is asked when a write fails; it may call `move_to`, and returns whether to try again."""

    def __init__(self, journal: Journal, recording: Path, fingerprint: str, *, read_only: bool = False) -> None:
        self.state = State(journal.records)
        self.recording = recording
        self.fingerprint = fingerprint
        self.read_only = read_only
        self.who = login_name()
        self.rescue: Callable[[FileError], bool] = lambda error: False
        self._journal = journal
        self._claim = None if read_only else location.lock(journal.path)
        self._indexed = False

    @property
    def path(self) -> Path:
        return self._journal.path

    @property
    def exists(self) -> bool:
        return self._journal.exists

    def commit(self, edit: Edit) -> None:
        if self.read_only and edit.step == NOTE:
            self.assume(*edit.changes)
            return
        if self.read_only:
            raise WakelineError("This review is open for looking only. To edit, use File ▸ Save review as.")
        if edit.step != NOTE:
            edit = replace(
                edit, who=edit.who or self.who, when=datetime.now().astimezone().isoformat(timespec="seconds")
            )
        while True:
            try:
                self._make_way()
                self._journal.append(edit.to_record())
                break
            except FileError as error:
                if not self.rescue(error):
                    raise FileError(error.path, f"{error.cause} The last edit was not made.") from error
        self.state.apply(edit)
        self._index()

    def assume(self, *changes: Change) -> None:
        """Apply what opening found. It is saved with the first edit, so that just looking leaves no file."""
        if changes := tuple(change for change in changes if change.before != change.after):
            note = Edit(changes=changes, step=NOTE)
            self._journal.defer(note.to_record())
            self.state.apply(note)

    def flush(self) -> None:
        self._make_way()
        self._journal.append()
        self._index()

    def move_to(self, path: Path) -> None:
        """Go on in a new file that holds the whole review. The old file stays as it is."""
        if path.exists():
            raise FileError(path, "exists already, and a review is never written over. Choose another name.")
        journal = Journal(path, self._journal.records)
        journal.append()
        self.close()
        self._journal, self._claim = journal, location.lock(path)
        self.read_only = self._indexed = False
        self._index()

    def close(self) -> None:
        self.read_only = True
        if self._claim is not None:
            self._claim.release()
            self._claim = None

    def _make_way(self) -> None:
        """Another scorer has opened the same night at the same time, and made their first edit before ours."""
        if self.exists or not (owner := owner_in(self.state)) or owner.may_continue(owner_of(self.path)):
            return
        path = location.new_review_path(self.recording)
        if self._claim is not None:
            self._claim.release()
        self._journal, self._claim = Journal(path, self._journal.records), location.lock(path)

    def _index(self) -> None:
        if not self._indexed:
            location.remember(self.recording, self.fingerprint, self.path)
            self._indexed = True
