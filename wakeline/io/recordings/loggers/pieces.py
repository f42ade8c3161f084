"""Reading through actfast, which takes only whole files, a few megabytes at a time."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io.recordings.loggers.log import Log
from wakeline.model import FileError

PIECE = 2**21


class Pieces:
    """`header` gives the header for a number of blocks. `unread` counts the blocks that actfast could not read."""

    def __init__(self, path: Path, header: Callable[[int], bytes]) -> None:
        self._path, self._header = path, header
        self.unread = 0

    def read(self, pieces: Iterable[Sequence[bytes]]) -> Iterator[Any]:
        """What actfast makes of each list of blocks."""
        with tempfile.TemporaryDirectory() as folder:
            for blocks in pieces:
                yield from self._read(blocks, Path(folder) / f"piece{self._path.suffix}")

    def _read(self, blocks: Sequence[bytes], piece: Path) -> Iterator[Any]:
        import actfast

        piece.write_bytes(b"".join([self._header(len(blocks)), *blocks]))
        try:
            found = actfast.read(piece, lenient=True)
            count = len(found["timeseries"]["low_frequency"]["datetime"])
        except (ValueError, OSError, KeyError):
            count = 0
        except BaseException as error:
            # A panic in its Rust code is no Exception.
            if type(error).__name__ != "PanicException":
                raise
            raise FileError(self._path, f"is damaged: reading it failed ({error}). Download it again.") from error
        if count == len(blocks):
            yield found
        elif len(blocks) == 1:
            self.unread += 1
        else:
            # It may give up at a bad block, so the good ones around that are read apart.
            yield from self._read(blocks[: len(blocks) // 2], piece)
            yield from self._read(blocks[len(blocks) // 2 :], piece)

    @property
    def warnings(self) -> list[str]:
        return [f"Blocks of the file that are damaged were left out: {self.unread:,}."] if self.unread else []


def add_to(log: Log, found: Any, fast: Sequence[str], slow: Sequence[str]) -> None:
    """Add actfast's series of these names."""
    samples, blocks = found["timeseries"]["high_frequency"], found["timeseries"]["low_frequency"]
    stamps, order = samples["datetime"], np.argsort(blocks["datetime"])
    known = blocks["datetime"][order]
    nearest = np.minimum(np.searchsorted(known, stamps), len(known) - 1)
    if len(firsts := np.flatnonzero(known[nearest] == stamps)):
        values = np.column_stack([samples[name] for name in fast])[firsts[0] :]
        counts = np.diff([*firsts, len(stamps)])
        log.add(stamps[firsts] / 1e9, counts, values, (blocks[name][order[nearest[firsts]]] for name in slow))
