"""Writing HDF5 so that a full disk is an error. The library crashes when it closes a file that it failed to write."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any


@contextmanager
def new_hdf5(path: Path) -> Iterator[tuple[Any, Callable[[], None]]]:
    """The open file, and a function that raises `OSError` if a write has failed. Closing the file does so too."""
    import h5py

    with _QuietFile(path, "w+") as disk:
        try:
            with h5py.File(disk, "w") as file:
                yield file, disk.check
        finally:
            disk.check()


class _QuietFile(FileIO):
    """Keeps the first failure to itself, and from then on writes nothing."""

    _failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        while len(rest) and not self._failure:
            try:
                rest = rest[super().write(rest) :]
            except OSError as error:
                self._failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
        return size or 0

    def check(self) -> None:
        if self._failure:
            raise self._failure
