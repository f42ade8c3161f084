"""The review of a night that a script hands over, which may exist only in memory."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakeline.detectors import Detector
from wakeline.detectors.methods.scores import Scores
from wakeline.io.folders import data_folder
from wakeline.io.score_tables import write_scores
from wakeline.model import Evidence, FileError, Recording, Scoring
from wakeline.review.edits.score_tables import find_tables, load_table
from wakeline.review.edits.scorings import CORRECTED, ensure_editable, loading_changes, start_scoring
from wakeline.review.named_scorings import SCORINGS
from wakeline.review.opening import ReaderOptions, open_given
from wakeline.review.review import CHOICES, Review
from wakeline.review.storage import location
from wakeline.review.storage.journal import Journal, read_journal
from wakeline.review.storage.recovery import ABOUT
from wakeline.review.storage.snapshot import digest, pack_scoring
from wakeline.review.storage.store import Store

_PIECES, _PIECE = 16, 512
_FROM_PYTHON = "From Python"


def identity(recording: Recording) -> tuple[Path, list[str]]:
    """The path that a night goes by, and its fingerprints. One in memory is known by samples spread through it."""
    if recording.path:
        return recording.path.absolute(), location.fingerprints(recording)
    mark = hashlib.sha256()
    for channel in recording.channels:
        mark.update(repr((channel.label, channel.rate, channel.length)).encode())
        for first in np.linspace(0, max(channel.length - _PIECE, 0), _PIECES).astype(np.int64).tolist():
            mark.update(channel.samples(first, first + _PIECE).astype("<f4").tobytes())
    return _own_folder() / f"in-memory-{mark.hexdigest()[:12]}", [mark.hexdigest()[:32]]


def open_for_script(
    recording: Recording, scorings: Sequence[Scoring], reader_options: Mapping[str, str], review_file: Path | None
) -> Review:
    """With edits going to a copy of the first of `scorings`; to the same copy as before, if it had one."""
    review = open_given(recording, *identity(recording), ReaderOptions(reader_options), review_file)
    try:
        names = [_add(review, scoring) for scoring in scorings if not scoring.is_empty]
        if names:
            _edit_a_copy(review, names[0])
        elif (
            not recording.path
            and recording.scoring
            and not recording.scoring.is_empty
            and review.layers.base_name(review.editing.name)
        ):
            # The same signals may have come with other annotations before.
            _edit_a_copy(review, _add(review, recording.scoring))
    except BaseException:
        review.close()
        raise
    return review


def bring_up(review: Review, detectors: Sequence[Detector], own: Sequence[Detector]) -> None:
    """Give each detector a lane, and the first the controls. `own` are the script's instances."""
    if detectors and not review.store.exists:
        # The script has said what it wants to see, and should not wait behind the usual detectors.
        review.store.assume(review.state.change(CHOICES, "detectors", []))
    for detector in reversed(detectors):
        if isinstance(detector, Scores) and detector.series:
            load_table(review, _kept(detector), detector.series, detector.id)
        elif detector in own:
            review.tuning.own[detector.id] = detector
        review.activate(detector.id)


def as_saved(review: Review, path: Path) -> Scoring:
    """The corrected scoring as the review's file has it, since the window may have opened the night again."""
    if path.is_file():
        store = review.store
        journal = Journal(path, read_journal(path).records)
        review = Review(review.main, Store(journal, store.recording, store.fingerprint, read_only=True))
    return replace(review.corrected, start=review.main.start)


def unsaved_review(recording: Recording, reference: Scoring, path: Path) -> Review:
    """For figures alone: it is never written, and knows nothing of the night's earlier reviews."""
    review = Review(recording, Store(Journal(path), path, "", read_only=True))
    review.store.assume(review.state.change(ABOUT, "recording", str(path)))
    ensure_editable(review)
    review.store.assume(*loading_changes(review, reference, asked_for=True))
    find_tables(review, {}, ())
    return review


def _own_folder() -> Path:
    folder = data_folder() / "from-python"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            folder, f"cannot be written ({error.strerror}). Set WAKELINE_HOME to another folder."
        ) from error
    return folder


def _add(review: Review, scoring: Scoring) -> str:
    """The name of its lane, which it may have had already."""
    name = None if scoring.path else _FROM_PYTHON
    review.store.assume(*loading_changes(review, scoring, asked_for=True, name=name))
    mark = digest(pack_scoring(scoring))
    return next(name for name, entry in review.state.table(SCORINGS).items() if mark in entry.get("digests", ()))


def _edit_a_copy(review: Review, name: str) -> None:
    layers, editing = review.layers, review.editing.name
    if copies := [copy for copy in (editing, *layers.editable_names) if layers.base_name(copy) == name]:
        review.store.assume(review.state.change(CHOICES, "editing", copies[0]))
    elif editing == CORRECTED and not layers.is_edited(editing) and not review.state.history:
        review.store.assume(
            review.state.change(SCORINGS, editing, review.state.get(SCORINGS, editing) | {"base": name})
        )
    else:
        start_scoring(review, layers.free_name(CORRECTED), name)
        review.notices.append(f"Edits go to {review.editing.name}, a copy of {name}. Earlier ones are in {editing}.")


def _kept(detector: Scores) -> Path:
    """Scores in memory are written down, so that the review has them when it is opened again."""
    assert detector.series
    path = _own_folder() / f"scores-{detector.version[:12]}.csv"
    if not path.is_file():
        series = detector.series
        write_scores(path, Evidence("", "", series.values, series.rate, series.onset), digits=17)
    return path
