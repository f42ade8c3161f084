"""The errors that are meant for users: each is one message with the cause and the way out."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from wakeline.model.messages import Message, Unanswered


class WakelineError(Exception):
    """Any refusal. Its message is meant for users, and is shown with no traceback.

    Examples
    --------
    >>> try:
    ...     wakeline.detect("night.edf", "acc", {"treshold": 0.1})
    ... except wakeline.WakelineError as error:
    ...     print(error)
    acc has no parameter 'treshold'. Its parameters: threshold, ...
    """


class FileError(WakelineError):
    """A file cannot be read or written.

    Parameters
    ----------
    path : path
        The file.
    cause : str
        What is wrong with it, and the way out.

    Examples
    --------
    >>> try:
    ...     wakeline.read_recording("nothing.edf")
    ... except wakeline.FileError as error:
    ...     print(error.path.name)
    nothing.edf
    """

    def __init__(self, path: str | PathLike[str], cause: str) -> None:
        super().__init__(f"{path}: " + cause)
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
    """A `FileError` for a file that can be read in more than one way.

    Parameters
    ----------
    path : path
        The file.
    question : str
        What is open.
    option : str
        The keyword that gives the answer when the file is read again.
    choices : sequence of Choice
        The possible answers, each with a `value`. With none the answer is free text, such as a rate in Hz.

    Examples
    --------
    >>> np.savetxt("stages.txt", [0, 1, 2, 3, 4] * 4, fmt="%d")
    >>> try:
    ...     wakeline.read_scoring("stages.txt")
    ... except wakeline.AmbiguousFile as error:
    ...     print(error.option, [choice.value for choice in error.choices])
    stage_codes ['yasa', 'rk'...]
    """

    def __init__(self, path: str | PathLike[str], question: str, option: str, choices: Sequence[Choice] = ()) -> None:
        answer = "|".join(choice.value for choice in choices) or "VALUE"
        super().__init__(path, Message(question, Unanswered(option, flags=f"--{option.replace('_', '-')} {answer}")))
        self.question = question
        self.option = option
        self.choices = tuple(choices)


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
