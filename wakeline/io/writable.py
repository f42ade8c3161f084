"""Whether a file or folder can be written, found by trying: `os.access` says yes to every folder on Windows."""

import os
import stat
import uuid
from contextlib import suppress
from pathlib import Path


def is_writable(path: Path) -> bool:
    """For a folder that is not there yet, whether it could be made. Nothing is left behind."""
    try:
        path = next(place for place in (path, *path.parents) if place.exists())
        status = path.stat()
        is_folder = stat.S_ISDIR(status.st_mode)
        # An administrator may write anywhere, but a dataset marked read-only is not ours. On a Windows folder the
        # mark means only that it has an icon of its own.
        if not status.st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and not (is_folder and os.name == "nt"):
            return False
        if is_folder:
            _try_new_file(path, status)
        else:
            path.open("r+b").close()
    except (OSError, StopIteration):
        return False
    return True


def _try_new_file(folder: Path, before: os.stat_result) -> None:
    """Not through `tempfile`, which on Windows tries new names for ever in a folder that refuses them."""
    if nameless := getattr(os, "O_TMPFILE", 0):
        with suppress(OSError):
            os.close(os.open(folder, nameless | os.O_WRONLY))
            return
    probe = folder / f".wakeline-{uuid.uuid4().hex[:8]}"
    # Windows removes such a file itself, also if the program dies or may create files there but not delete them.
    os.close(os.open(probe, os.O_CREAT | os.O_EXCL | os.O_WRONLY | getattr(os, "O_TEMPORARY", 0)))
    probe.unlink(missing_ok=True)
    with suppress(OSError):
        os.utime(folder, ns=(before.st_atime_ns, before.st_mtime_ns))
