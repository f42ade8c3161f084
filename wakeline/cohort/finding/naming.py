"""What a night is called, and whose it is."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from wakeline.model import WakelineError

EACH_NIGHT = "night"
_REPEAT = re.compile(r"(?i)(.+?)[-_ ./]+(?:night|nacht|nuit|visit|session|ses|day|run|n|v)[-_ ]?\d{1,3}")
_SLEEP_EDF = re.compile(r"(S[CT]\d{3})\d[A-Z]\w-PSG")
_NSRR = re.compile(r"([a-z]+)\d?-(?:[a-z]+\d?-)*(\d{4,})")
_LETTERED = re.compile(r"(.*\d)[a-z]")
# S01_1 and S01-02, but neither patient_1, where the number is the person's, nor the date 2024-01.
_NUMBERED = re.compile(r"(.*[^\W\d_][-_]?(?!(?:19|20)\d\d)\d+|(?!(?:19|20)\d\d)\d+)[-_ ](?:[1-9]|(?<=\d\d[-_ ])0[1-9])")


def night_names(recordings: Sequence[Path], root: Path) -> list[str]:
    """The file's name without its ending; where two would share one, with the folders, and then the ending too."""
    within = [path.relative_to(root) if path.is_relative_to(root) else path for path in recordings]
    names = [path.stem for path in within]
    for fuller in (lambda path: path.with_suffix("").as_posix(), Path.as_posix):
        counts = Counter(name.casefold() for name in names)
        names = [fuller(p) if counts[name.casefold()] > 1 else name for name, p in zip(names, within, strict=True)]
    return names


def person_of(name: str, path: str, pattern: str | None = None) -> str:
    """Whose night this is, by its `name` and its `path` within the cohort.

    `pattern` is `EACH_NIGHT`, or a regular expression whose first group, or else whole match, is the person.
    """
    if pattern is None:
        return _usual_person(name, path)
    if pattern == EACH_NIGHT:
        return name
    try:
        found = re.search(pattern, path)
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
