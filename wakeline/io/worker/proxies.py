"""Packing work for a worker. Functions that cannot leave the program stay in it, and the worker calls them there.

A channel's samples are read in this way. So a worker never opens the night itself, and reads exactly what the program
does, be it corrected, joined from several devices, or held in memory.
"""

import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wakeline.model import Channel, Floats

# Keeps the program's memory small when a worker reads a whole night at once.
_MOST_SAMPLES = 2**18


class NotPicklable(Exception):
    """This work cannot be done in another process. Nothing of it has been done."""


@dataclass(frozen=True)
class Proxy:
    """A function that is called in the program, in the thread that waits for the worker."""

    function: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


def pack(work: object) -> tuple[bytes, list[Proxy]]:
    packer = _Packer(packed := io.BytesIO())
    try:
        packer.dump(work)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise NotPicklable(str(error)) from error
    return packed.getvalue(), packer.proxies


def unpack(packed: bytes, call: Callable[..., Any]) -> Any:
    """`call` takes the place of a function among the proxies, and its arguments."""
    try:
        return _Unpacker(packed, call).load()
    except (pickle.UnpicklingError, ImportError, AttributeError) as error:
        raise NotPicklable(str(error)) from error


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.proxies: list[Proxy] = []

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, Proxy):
            return None
        self.proxies.append(value)
        return len(self.proxies) - 1

    def reducer_override(self, value: object) -> Any:
        if not isinstance(value, Channel):
            return NotImplemented
        return partial(Channel, **{**vars(value), "source": partial(_in_pieces, Proxy(value.source))}), ()


class _Unpacker(pickle.Unpickler):
    def __init__(self, packed: bytes, call: Callable[..., Any]) -> None:
        super().__init__(io.BytesIO(packed))
        self._call = call

    def persistent_load(self, place: int) -> Callable[..., Any]:
        return partial(self._call, place)


def _in_pieces(source: Callable[[int, int], Floats], first: int, last: int) -> Floats:
    pieces = [source(at, min(at + _MOST_SAMPLES, last)) for at in range(first, max(last, first + 1), _MOST_SAMPLES)]
    return np.concatenate(pieces)
