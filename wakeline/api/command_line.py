"""The command line that is being run, for the record that a function writes of its call."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

COMMAND_LINE: ContextVar[str] = ContextVar("command line", default="")


@contextmanager
def typed_as(words: Sequence[str]) -> Iterator[None]:
    token = COMMAND_LINE.set(shlex.join(words))
    try:
        yield
    finally:
        COMMAND_LINE.reset(token)
