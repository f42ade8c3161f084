"""Reading one signal's bytes out of the interleaved data records."""

import threading
from collections.abc import Iterator
from io import FileIO

import numpy as np

from wakeline.io.binary import Bytes, fill, opened
from wakeline.io.edf.header import BLOCK, Header, Signal
from wakeline.model import FileError, Ints

_PIECE = 2 * 2**20
# Skipping this much of each record saves more than the extra system call costs.
_WORTH_SKIPPING = 32 * 2**10


class Records:
    """The data records of one file. Safe in any thread; the file is open only during a read.

    Each thread keeps the last page it read, since the channels of a page are asked for one after another.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self._path = header.path.absolute()
        self._last = threading.local()
        with opened(self._path) as file:
            self._identity = self._identify(file)

    def counts(self, signal: Signal, first: int, last: int) -> Iterator[Ints]:
        """The stored samples `first` up to `last`, in pieces. A piece is good only until the next is asked for."""
        each, width = signal.samples, self.header.width
        if self.header.record_bytes > _PIECE:
            yield from self._parts_of_records(signal, first, last)
            return
        at = first // each * each
        for rows in self.column(signal, first // each, -(-last // each)):
            values = decode_counts(rows, width, signal.is_unsigned).reshape(-1)
            yield values[max(first - at, 0) : last - at]
            at += len(values)

    def column(self, signal: Signal, first: int, last: int) -> Iterator[Bytes]:
        """The bytes of `signal` in records `first` up to `last`, a row per record, in pieces."""
        size, start = self.header.record_bytes, self.header.data_offset
        columns = slice(signal.offset, signal.offset + signal.samples * self.header.width)
        if (last - first) * size <= _PIECE:
            yield self.page(first, last)[:, columns]
            return
        own = columns.stop - columns.start
        skip = size - own >= _WORTH_SKIPPING
        step = max(_PIECE // (own if skip else size), 1)
        buffer = np.empty((min(step, last - first), own if skip else size), np.uint8)
        with opened(self._path) as file:
            self._check(file)
            for at in range(first, last, step):
                rows = buffer[: last - at]
                if skip:
                    for record, row in enumerate(rows, at):
                        fill(file, start + record * size + signal.offset, row)
                else:
                    fill(file, start + at * size, rows)
                yield rows if skip else rows[:, columns]

    def page(self, first: int, last: int) -> Bytes:
        """Whole records, a row each."""
        held_first, held = getattr(self._last, "page", (0, ()))
        if held_first <= first and last <= held_first + len(held):
            return np.asarray(held[first - held_first : last - held_first])
        rows = np.empty((last - first, self.header.record_bytes), np.uint8)
        with opened(self._path) as file:
            self._check(file)
            fill(file, self.header.data_offset + first * self.header.record_bytes, rows)
        self._last.page = (first, rows)
        return rows

    def _parts_of_records(self, signal: Signal, first: int, last: int) -> Iterator[Ints]:
        """For files that put minutes or the whole night into one record."""
        header = self.header
        with opened(self._path) as file:
            self._check(file)
            while first < last:
                record, within = divmod(first, signal.samples)
                count = min(last - first, signal.samples - within, _PIECE // header.width)
                row = np.empty((1, count * header.width), np.uint8)
                fill(
                    file, header.data_offset + record * header.record_bytes + signal.offset + within * header.width, row
                )
                yield decode_counts(row, header.width, signal.is_unsigned)[0]
                first += count

    def _identify(self, file: FileIO) -> bytes:
        """The part of the header that gives the samples their meaning. The record count may grow."""
        head = file.read(BLOCK * (len(self.header.signals) + 1))
        return head[176:192] + head[244:]

    def _check(self, file: FileIO) -> None:
        if self._identify(file) != self._identity:
            raise FileError(self.header.path, "has been changed or replaced since it was opened. Open it again.")


def decode_counts(rows: Bytes, width: int, unsigned: bool = False) -> Ints:
    """Rows of little-endian 16 or 24 bit samples as integers. Only the former can be `unsigned`."""
    if width == 2:
        return rows.view("<u2" if unsigned else "<i2")
    wide = np.zeros((len(rows), rows.shape[1] // 3, 4), np.uint8)
    for byte in range(3):
        wide[:, :, byte + 1] = rows[:, byte::3]
    return wide.view("<i4")[:, :, 0] >> 8
