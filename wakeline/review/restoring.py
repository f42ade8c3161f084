"""After a damaged review was recovered: putting the corrections back on the scorings that they were made on.

A review holds only what differs from its source, so with the source's line the rest of the night would be lost.
What is left of that line has two checksums of the source, by either of which its file is known to be unchanged.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from wakeline.io.fingerprints import source_mark
from wakeline.model import FileError, Scoring
from wakeline.review.edits.scorings import CORRECTED, loading_changes
from wakeline.review.named_scorings import SCORINGS, events_table, stages_table
from wakeline.review.review import CHOICES, Review
from wakeline.review.storage.journal import Record
from wakeline.review.storage.recovery import ExistingReview
from wakeline.review.storage.snapshot import digest, pack_scoring

_TEXT = rb'("(?:[^"\\]|\\.)*")'


def put_edits_back(
    review: Review, found: ExistingReview | None, near: Sequence[Path], read: Callable[[Path], Scoring]
) -> None:
    """`near` are the night's scorings now. What cannot be put back is told in the review's notices."""
    if not found or not found.contents.lost:
        return
    remains = [each.data for each in found.contents.lost]
    for scoring in _candidates(review, [*near, *map(Path, _texts(b"path", b"".join(remains)))], read):
        marks = [digest(pack_scoring(scoring)), source_mark(scoring.path)]
        for line in remains:
            if any(mark and mark.encode() in line for mark in marks):
                _restore_source(review, scoring, line)
    for name in dict.fromkeys(edit.scoring for edit in review.state.history if edit.scoring):
        if review.state.get(SCORINGS, name) is None and review.layers.is_edited(name):
            _restore_editable(review, name, b"".join(line for line in remains if _quoted(name) in line))
    _tell_of_lost_sources(review, found)


def _tell_of_lost_sources(review: Review, found: ExistingReview) -> None:
    for name in filter(review.layers.is_edited, review.layers.editable_names):
        first = next((at for at, record in enumerate(found.contents.records) if _corrects(record, name)), 0)
        has_base = "snapshot" in review.state.get(SCORINGS, name) or not review.layers[name].base.is_empty
        # A scoring gets its source before its first correction.
        if not has_base and found.contents.lost[0].after <= first:
            review.notices.append(
                f"{name} now holds only the events and epochs that you changed. If you made those changes on a "
                "scoring, all its other events and stages are lost, as no file was found that is surely that scoring. "
                f"To get them back, open {found.path.name} together with that file as it was, and recover again."
            )


def _corrects(record: Record, name: str) -> bool:
    return any(change[0] in (events_table(name), stages_table(name)) for change in record["changes"])


def _candidates(review: Review, paths: Sequence[Path], read: Callable[[Path], Scoring]) -> Iterator[Scoring]:
    if review.source.scoring:
        yield review.source.scoring
    for path in dict.fromkeys(paths):
        with suppress(FileError):
            if source_mark(path) and path != review.store.recording:
                yield read(path)


def _restore_source(review: Review, scoring: Scoring, line: bytes) -> None:
    entries = review.state.table(SCORINGS)
    wanted = (base for entry in entries.values() if (base := entry.get("base")) and base not in entries)
    name = next((base for base in wanted if _quoted(base) in line), None)
    if not (changes := loading_changes(review, scoring, asked_for=False, name=name)):
        return
    review.store.assume(*changes)
    entry = review.state.get(SCORINGS, CORRECTED)
    # The line that loads the first scoring also makes it the base of the corrections.
    if entry and not entry.get("base") and (b'"base"' in line or _quoted(CORRECTED) in line):
        review.store.assume(review.state.change(SCORINGS, CORRECTED, entry | {"base": changes[0].key}))
    file = scoring.path.name if scoring.path else "The scoring"
    review.notices.append(f"{file} is unchanged, so the review's damaged copy of it was read from it again.")


def _restore_editable(review: Review, name: str, line: bytes) -> None:
    entry: dict[str, object] = {"editable": True, "order": len(review.state.table(SCORINGS))}
    described = (text.removeprefix("a copy of ") for text in _texts(b"after", line))
    bases = [base for base in (*_texts(b"base", line), *described) if base in review.layers.names]
    if bases and not review.layers.is_editable(bases[0]):
        entry |= {"base": bases[0]}
    review.store.assume(review.state.change(SCORINGS, name, entry))
    if review.state.history[-1].scoring == name:
        review.store.assume(review.state.change(CHOICES, "editing", name))


def _texts(key: bytes, data: bytes) -> Iterator[str]:
    for text in re.findall(b'"%s":%s' % (key, _TEXT), data):
        with suppress(ValueError):
            yield json.loads(text)


def _quoted(name: str) -> bytes:
    return json.dumps(name).encode()
