"""What a night is called, and whose it is."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from wakeline.io import limits
from wakeline.io.tables.text import decode, is_nothing, split_table
from wakeline.model import FileError, WakelineError

EACH_NIGHT = "night"
_REPEAT = re.compile(r"(?i)(.+?)[-_ ./]+(?:night|nacht|nuit|visit|session|ses|day|run|n|v)[-_ ]?\d{1,3}")
_SLEEP_EDF = re.compile(r"(S[CT]\d{3})\d[A-Z]\w-PSG")
_NSRR = re.compile(r"([a-z]+)\d?-(?:[a-z]+\d?-)*(\d{4,})")
_LETTERED = re.compile(r"(.*\d)[a-z]")
# S01_1 and S01-02, but neither patient_1, where the number is the person's, nor the date 2024-01.
_NUMBERED = re.compile(r"(.*[^\W\d_][-_]?(?!(?:19|20)\d\d)\d+|(?!(?:19|20)\d\d)\d+)[-_ ](?:[1-9]|(?<=\d\d[-_ ])0[1-9])")
_TITLE_ROWS = 10
# BIDS has no column for this. Datasets that give each night a subject of its own add one, as Bitbrain's does `pid`.
_PERSON = re.compile(r"pid|(?:unique|real|original|orig|true)?(?:person|patient|subject|individual|participant)(?:id)?")


def night_names(recordings: Sequence[Path], root: Path) -> list[str]:
    """The file's name without its ending; where two would share one, with the folders, and then the ending too."""
    within = [path.relative_to(root) if path.is_relative_to(root) else path for path in recordings]
    names = [path.stem for path in within]
    for fuller in (lambda path: path.with_suffix("").as_posix(), Path.as_posix):
        counts = Counter(name.casefold() for name in names)
        names = [fuller(p) if counts[name.casefold()] > 1 else name for name, p in zip(names, within, strict=True)]
    return [_printable(name) for name in names]


def _printable(text: str) -> str:
    """A file's name need not be UTF-8, and no table or PDF could hold it then. Such bytes are spelled out."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


def person_of(name: str, path: str, pattern: str | None = None) -> str:
    """Whose night this is, by its `name` and its `path` within the cohort.

    `pattern` is `EACH_NIGHT`, or a regular expression whose first group, or else whole match, is the person.
    """
    if pattern is None:
        return _usual_person(name, path)
    if pattern == EACH_NIGHT:
        return name
    try:
        found = re.search(pattern, _printable(path))
    except re.error as error:
        raise WakelineError(f"The pattern for persons, {pattern!r}, is no regular expression: {error}.") from None
    if not found or not (person := found[1 if found.re.groups else 0]):
        raise WakelineError(f"The pattern for persons, {pattern!r}, finds nobody in {path!r}. It must fit every night.")
    return person


def _usual_person(name: str, path: str) -> str:
    if subject := re.search(r"(?:^|/)(sub-[A-Za-z0-9]+)", path):
        return subject[1]
    stem = name.rsplit("/", 1)[-1]
    # The NSRR's shhs1-200001 and shhs2-200001 are two visits of one person. Elsewhere such a number may be a date.
    if "edfs" in path.split("/") and (visit := _NSRR.fullmatch(stem)):
        return f"{visit[1]}-{visit[2]}"
    found = _SLEEP_EDF.fullmatch(stem) or _REPEAT.fullmatch(name) or _LETTERED.fullmatch(name)
    found = found or _NUMBERED.fullmatch(name)
    return found[1] if found else name


def same_person_as(subject: str, recording: Path) -> str:
    """The first subject that BIDS's `participants.tsv` lists as the same person; `subject` itself if there is none."""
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
