"""Choosing the review file for a night, and what to do when the usual one cannot be used.

Each trouble is raised as a question. No answer changes or removes the file in question.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from wakeline.io.writable import is_writable
from wakeline.model import AmbiguousFile, Choice
from wakeline.review.storage import location
from wakeline.review.storage.journal import FORMAT_VERSION, Contents, Journal, Record, Remains, read_journal
from wakeline.review.storage.state import NOTE, State

ABOUT = "about"
# Either end of a note tells it from an edit, which begins with its action.
_NOTE_SIGNS = re.compile(rb'(?s)\A.{12}\{"changes":|"step":"note"\}\]\s*\Z')
_SEPARATE = Choice("new", "Start a separate review", "This review stays on disk as it is.")


@dataclass
class ExistingReview:
    """A review that exists. With `copy`, work goes on in a new file that starts with the same records."""

    path: Path
    contents: Contents
    copy: bool = False
    read_only: bool = False
    state: State = field(init=False)

    def __post_init__(self) -> None:
        self.state = State(self.contents.records)

    def journal(self, recording: Path) -> Journal:
        if self.copy and not self.read_only:
            return Journal(location.new_review_path(recording), self.contents.records)
        return Journal(self.path, self.contents.records, self.contents.size)


def examine(
    path: Path, reader_options: Mapping[str, str], notices: list[str], *, read_only: bool
) -> ExistingReview | None:
    """The review at `path` with the way it can be used, or None if the user chose to leave it aside."""
    found = ExistingReview(path, read_journal(path), read_only=read_only)
    if found.contents.version > FORMAT_VERSION:
        question = (
            f"was written by a newer Wakeline (review format {found.contents.version}; this one reads "
            f"{FORMAT_VERSION}). Upgrade Wakeline to go on with it."
        )
        _ask(path, reader_options, "if_newer", question, _SEPARATE)
        return None
    if found.contents.damaged and not _recover(found, reader_options, notices):
        return None
    if not read_only and not found.copy and not is_writable(path):
        found.copy = True
        notices.append(f"{path.name} is read-only, so your edits go to a copy of it.")
    if not read_only and not found.copy:
        found.read_only, found.copy = if_open(path, reader_options)
    return found


def if_open(path: Path, reader_options: Mapping[str, str]) -> tuple[bool, bool]:
    """Whether to open read-only, and whether to work in a copy, when another window has this review."""
    if not location.is_locked(path):
        return False, False
    look = Choice("look", "Open it for looking only", "Edit in the other window.")
    copy = Choice("copy", "Work in a copy", "Edits here go to a second review file.")
    answer = _ask(path, reader_options, "if_open", "is open in another Wakeline window.", look, copy)
    return answer == "look", answer == "copy"


def still_fits(
    found: ExistingReview, fingerprints: Sequence[str], duration: float, reader_options: Mapping[str, str]
) -> bool:
    if found.state.get(ABOUT, "fingerprint") in (None, *fingerprints):
        return True
    keep = Choice("keep", "Use this review all the same", "Right if only the header was edited, say to anonymise it.")
    question = "was made on a recording that has since changed, so its times may no longer fit."
    if (was := found.state.get(ABOUT, "duration", duration)) != duration:
        question += f" It was {was:g} s long, and is {duration:g} s now."
    return _ask(found.path, reader_options, "if_changed", question, _SEPARATE, keep) == "keep"


def _recover(found: ExistingReview, reader_options: Mapping[str, str], notices: list[str]) -> bool:
    lines, edits = found.contents.damaged, len(found.state.history)
    where = f"line {lines[0]}" if len(lines) == 1 else f"{len(lines)} lines, from line {lines[0]}"
    recover = Choice(
        "recover", f"Recover the {edits} readable edits", "They go to a new file; this one stays as it is."
    )
    choices = (recover, _SEPARATE) if found.contents.records else (_SEPARATE,)
    if _ask(found.path, reader_options, "if_damaged", f"is damaged ({where}).", *choices) != "recover":
        return False
    found.copy = True
    notices.append(f"Recovered {edits} edits from the damaged {found.path.name}.")
    notices += dict.fromkeys(filter(None, (_lost_edits(each, found.contents.records) for each in found.contents.lost)))
    return True


def _lost_edits(remains: Remains, records: Sequence[Record]) -> str | None:
    """Where to look in the night for work that must be done again. None if the remains are those of a note."""
    is_whole = b"\0" not in remains.data and remains.data.count(b'"changes"') <= 1
    if is_whole and _NOTE_SIGNS.search(remains.data):
        return None
    parts = (records[: remains.after][::-1], records[remains.after :])
    before, after = (next((record for record in part if record["step"] != NOTE), None) for part in parts)
    when = [f"{word} {_edit_text(edit)}" for word, edit in (("after", before), ("before", after)) if edit]
    what = "One edit is lost" if is_whole else "An unknown number of edits is lost"
    return f"{what}, made {' and '.join(when)}. Check that part of the night." if when else f"{what}."


def _edit_text(record: Record) -> str:
    place = f" at {record['time']:g} s" if "time" in record else ""
    return f"“{record.get('action', record['step'])}”{place}"


def _ask(path: Path, reader_options: Mapping[str, str], option: str, question: str, *choices: Choice) -> str:
    if reader_options.get(option) not in [choice.value for choice in choices]:
        raise AmbiguousFile(path, question, option, choices)
    return reader_options[option]
