"""What passes through a worker's two pipes. Only the program and its own worker write to them."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

PROGRESS, CALL, DONE, FAILED = range(4)
"""A message from the worker is one of these and a value. The program sends packed work, and answers to calls."""


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def listen(pipe: IO[bytes], heard: Callable[[Any], None]) -> None:
    """Until the other side has gone."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            heard(pickle.load(pipe))


def taken_apart(error: Exception) -> tuple[Any, ...]:
    """A question about a file that was simply pickled would arrive as a plain refusal."""
    return type(error), error.args, vars(error)


def rebuilt(kind: type[Exception], args: tuple[Any, ...], attributes: dict[str, Any]) -> Exception:
    error = kind.__new__(kind, *args)
    error.args = args
    vars(error).update(attributes)
    return error
