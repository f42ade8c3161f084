"""The records of log.bin: a separator, a type, a second, a size, the payload and a checksum."""

import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from wakeline.model import Ints

PACKED, EVENT, PARAMETERS, PLAIN = 0, 3, 21, 26
"""The types: a second of 12-bit samples, an event, the device's settings, and a second of 16-bit samples."""

_SEPARATOR = b"\x1e"
_HEAD = struct.Struct("<xBIH")
_PIECE = 2**20
_SCALE_KEY = (0, 55)


class Records:
    """Gives (type, second, payload). `damaged` counts the stretches that were no record, apart from padding."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.damaged = 0

    def __iter__(self) -> Iterator[tuple[int, int, bytes]]:
        data, at, in_step, more = b"", 0, True, b"?"
        while more:
            data = data[at:] + (more := self._file.read(_PIECE))
            # With a running XOR, that of any stretch is the XOR of its two ends.
            sums, at = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes(), 0
            while (begin := data.find(_SEPARATOR, at)) >= 0:
                type, second, size = _HEAD.unpack(data[begin : begin + _HEAD.size].ljust(_HEAD.size, b"\0"))
                end = begin + _HEAD.size + size + 1
                if end > len(data) and more:
                    break
                # One checksum in 256 fits by chance, so after damage another record must follow.
                is_whole = end <= len(data) and sums[begin] ^ sums[end] == 0xFF
                is_whole = is_whole and (in_step or data[end : end + 1] in (_SEPARATOR, b""))
                self.damaged += in_step and (not is_whole or bool(data[at:begin].strip(b"\0")))
                if is_whole:
                    yield type, second, data[begin + _HEAD.size : end - 1]
                at, in_step = end if is_whole else begin + 1, is_whole
            else:
                at = len(data)


def plain_samples(payload: bytes) -> Ints:
    return np.frombuffer(payload, "<i2", len(payload) // 6 * 3).reshape(-1, 3)


def packed_samples(payload: bytes) -> Ints:
    """Two values in three bytes, highest bits first, in the order Y, X, Z."""
    a, b, c = np.frombuffer(payload + bytes(-len(payload) % 3), np.uint8).reshape(-1, 3).astype(np.int16).T
    values = np.column_stack([a << 4 | b >> 4, (b & 15) << 8 | c]).ravel()[: len(payload) * 2 // 9 * 3]
    return ((values ^ 2048) - 2048).reshape(-1, 3)[:, [1, 0, 2]]


def scale_in(parameters: bytes) -> float | None:
    """Counts per g, stored as a fraction in three bytes and a power of two in one."""
    for space, name, fraction, power in struct.iter_unpack("<HH3sb", parameters[: len(parameters) // 8 * 8]):
        if (space, name) == _SCALE_KEY:
            return int.from_bytes(fraction, "little", signed=True) * 2.0 ** (power - 23)
    return None
