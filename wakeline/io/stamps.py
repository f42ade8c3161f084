"""Telling quickly whether a file has changed, even where a program has put its size and date back."""

import sys
from pathlib import Path

from wakeline.io.binary import opened


def stamp(path: Path) -> tuple[int, int, int]:
    """The size, the date that programs can set, and the time of the last change, which they do not."""
    with opened(path) as file:
        status = path.stat()
        return status.st_size, status.st_mtime_ns, _changed_on_windows(file.fileno()) or status.st_ctime_ns


def _changed_on_windows(descriptor: int) -> int:
    """There `st_ctime` is the time of creation."""
    if sys.platform != "win32":
        return 0
    import ctypes
    import msvcrt

    # FILE_BASIC_INFO: the times of creation, access, writing and change, and the attributes.
    info = (ctypes.c_int64 * 5)()
    handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
    return info[3] if ctypes.windll.kernel32.GetFileInformationByHandleEx(handle, 0, info, ctypes.sizeof(info)) else 0
