"""The errors that are meant for users: each is one message with the cause and the way out."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any


class WakelineError(Exception):
    """Wakeline declines to go on. The message is shown as it is, with no traceback."""


class FileError(WakelineError):
    """A file cannot be read or written."""

    def __init__(self, path: str | PathLike[str], cause: str) -> None:
        super().__init__(f"{path}: {cause}")
        self.path = Path(path)
        self.cause = cause

    def __reduce__(self) -> tuple[Any, ...]:
        return FileError, (self.path, self.cause)


@dataclass(frozen=True)
class Choice:
    """One answer to a question about a file. `preview` shows what the file would then hold."""

    value: str
    title: str
    preview: str = ""


class AmbiguousFile(FileError):
    """A file can be read in more than one way. Read it again with `option` set to the answer.

    With no `choices` the answer is free text, such as a rate or a start time.
    """

    def __init__(self, path: str | PathLike[str], question: str, option: str, choices: Sequence[Choice] = ()) -> None:
        answer = "|".join(choice.value for choice in choices) or "VALUE"
        super().__init__(path, f"{question} Say which with --{option.replace('_', '-')} {answer}.")
        self.question = question
        self.option = option
        self.choices = tuple(choices)


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
