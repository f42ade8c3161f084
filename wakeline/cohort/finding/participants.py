"""BIDS subjects that a dataset's `participants.tsv` says are one person."""

import re
from functools import lru_cache
from pathlib import Path

from wakeline.io import limits
from wakeline.io.tables.text import decode, is_nothing, split_table
from wakeline.model import FileError

_TITLE_ROWS = 10
# BIDS has no column for this. Datasets that give each night a subject of its own add one, as Bitbrain's does `pid`.
_PERSON = re.compile(r"pid|(?:unique|real|original|orig|true)?(?:person|patient|subject|individual|participant)(?:id)?")


def same_person_as(subject: str, recording: Path) -> str:
    """The first subject that is listed as the same person; `subject` itself if there is none."""
    if not subject.startswith("sub-"):
        return subject
    root = next((folder.parent for folder in recording.parents if folder.name == subject), recording.parent)
    path = root / "participants.tsv"
    if not path.is_file():
        return subject
    status = path.stat()
    return _persons(path, status.st_size, status.st_mtime_ns).get(subject, subject)


@lru_cache(maxsize=4)
def _persons(path: Path, size: int, changed: int) -> dict[str, str]:
    limits.check_text_size(path, size)
    try:
        rows = [row.cells for row in split_table(decode(path.read_bytes()), path)]
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}), so the persons are not known.") from error
    tops = [[re.sub(r"[^a-z]", "", cell.lower()) for cell in row] for row in rows[:_TITLE_ROWS]]
    if (names := next((top for top in tops if "participantid" in top), None)) is None:
        return {}
    subject = names.index("participantid")
    column = next((at for at, name in enumerate(names) if at != subject and _PERSON.fullmatch(name)), None)
    if column is None:
        return {}
    known = [
        row for row in rows[tops.index(names) + 1 :] if len(row) > max(subject, column) and not is_nothing(row[column])
    ]
    # A column such as `patient` may hold yes and no, which are nobody's names.
    if all(re.fullmatch(r"(?i)yes|no|y|n|true|false|control|patient", row[column]) for row in known) or (
        not names[column].endswith("id") and {row[column] for row in known} == {"0", "1"}
    ):
        return {}
    first: dict[str, str] = {}
    subjects = ["sub-" + row[subject].removeprefix("sub-") for row in known]
    return {name: first.setdefault(row[column], name) for name, row in zip(subjects, known, strict=True)}
