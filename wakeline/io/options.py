"""The answers that a reader can be given about an ambiguous file."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from wakeline.model import FileError


@dataclass(frozen=True)
class ReadOption:
    """A keyword of `read_recording` or `read_scoring`, and the flag of the same name. Its value is always text."""

    name: str
    help: str
    choices: tuple[str, ...] = ()


TABLE_OPTIONS = (
    ReadOption("sheet", "which sheet of a workbook to read"),
    ReadOption("encoding", "the code page of text that is not Unicode, such as gbk, shift_jis, cp949 or cp1251"),
    ReadOption("date_order", "whether dates have the day or the month first", ("dmy", "mdy")),
    ReadOption("time_zone", "the zone of a file's clock times, such as Europe/Berlin; times in UTC are moved into it"),
    ReadOption("clock_change", "whether a file's clock changed with summer time", ("followed", "none")),
    ReadOption("repeated_hour", "which of the two hours rows are in when the clock went back", ("first", "second")),
    ReadOption("time_origin", "the year from which large time stamps count", ("1970", "2000", "2001", "1904", "none")),
)
"""For recordings and scorings alike."""

REVIEW_OPTIONS = (
    ReadOption("if_damaged", "use the readable edits of a damaged review, or none of it", ("recover", "new")),
    ReadOption("if_changed", "use a review whose recording has changed, or leave it aside", ("keep", "new")),
    ReadOption("if_newer", "leave aside a review from a newer Wakeline", ("new",)),
)
"""For whatever opens a night with its review, and cannot ask."""


def check_choices(path: Path, options: Mapping[str, str], known: Iterable[ReadOption]) -> None:
    for option in known:
        value = options.get(option.name)
        if value and option.choices and value not in option.choices:
            flag = option.name.replace("_", "-")
            raise FileError(path, f"cannot be read with --{flag} {value}. Choose from {', '.join(option.choices)}.")


def as_texts(options: Mapping[str, object]) -> dict[str, str]:
    """Options as readers take them. From Python, rate=200 and labels={"MA": "arousal"} are meant as their text."""
    return {
        name: json.dumps(dict(value), default=str) if isinstance(value, Mapping) else str(value)
        for name, value in options.items()
        if value is not None
    }
