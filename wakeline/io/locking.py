"""Locking an open file against other processes and users. filelock locks only files of its own, which it empties."""

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO

_PATIENCE = 5.0
# Windows lets nobody read the bytes that are locked, so they lie far beyond the end.
_LOCKED_BYTE = 2**31 - 2


@contextmanager
def locked(file: FileIO) -> Iterator[None]:
    """Wait for the lock, or raise `OSError`. On a disk that has no locks, go on without."""
    deadline = time.monotonic() + _PATIENCE
    while not _try_lock(file):
        if time.monotonic() > deadline:
            raise OSError(errno.EBUSY, "another program keeps it locked")
        time.sleep(0.005)
    try:
        yield
    finally:
        with suppress(OSError):
            _set_lock(file, False)


def _try_lock(file: FileIO) -> bool:
    try:
        _set_lock(file, True)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _set_lock(file: FileIO, on: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(_LOCKED_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if on else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if on else fcntl.LOCK_UN)
