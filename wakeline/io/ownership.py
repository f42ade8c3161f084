"""Whether a file that is in an output's way holds somebody's data: a recording, or the scoring of a night."""

import re
from collections.abc import Iterable
from pathlib import Path

from wakeline.io.binary import is_same_file
from wakeline.io.recordings import is_recording
from wakeline.io.scorings import find_scorings, read_scoring
from wakeline.io.scorings.finding import NSRR_FOLDERS, listing, night_name
from wakeline.model import AmbiguousFile, FileError


def foreign_data(path: Path, inputs: Iterable[Path]) -> str | None:
    """What a file that Wakeline did not write is, if it must be kept."""
    if is_recording(path):
        return "a recording"
    return "a night's scoring" if _scores_a_night(path, inputs) else None


def _scores_a_night(path: Path, inputs: Iterable[Path]) -> bool:
    """Whether it is named after a recording, beside it or among `inputs`, and is a scoring or has a scoring's name."""
    name = path.name.lower()
    near = [*inputs, *(path.with_name(other) for other in listing(path.parent) if other != path.name)]
    nights = [file for file in near if night_name(file) in name and is_recording(file)]
    if any(is_same_file(path, scoring) for night in nights for scoring in find_scorings(night)):
        return True
    is_named = any(re.search(rf"(?<![^\W_]){re.escape(night_name(night))}(?![^\W_])", name) for night in nights)
    return (is_named or not set(NSRR_FOLDERS).isdisjoint(path.parts)) and _is_scoring(path)


def _is_scoring(path: Path) -> bool:
    try:
        return not read_scoring(path).is_empty
    except FileError as error:
        return isinstance(error, AmbiguousFile)
