"""Choosing the reader for a file by its content."""

import re
from dataclasses import replace
from datetime import datetime, time
from os import PathLike
from pathlib import Path

from wakeline.io.binary import is_folder, opened
from wakeline.io.edf import is_edf
from wakeline.io.options import as_texts
from wakeline.io.recordings import edf, ichi14
from wakeline.io.recordings.kinds import number_axes, unit_warnings, with_units
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.wfdb.header import header_beside, header_lines, signal_files
from wakeline.model import FileError, Progress, Recording, no_progress

_HEAD = 8192
_HDF5 = b"\x89HDF\r\n\x1a\n"
_OTHER_FILES = (
    (
        rb"(?i)\s*(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)",
        "is a web page (HTML), not EDF data. Download it again.",
    ),
    (
        rb'(?i)\s*((<\?xml[^>]*>\s*)?<error>|\{\s*"(errors?|message|detail)")',
        "is a server's error message, not the data. Download it again.",
    ),
    (rb"version https://git-lfs|/?annex/objects|(\.\./)*\.git/annex", "is only a pointer to the data. Fetch the data."),
    (
        rb"\x1f\x8b|PK\x03\x04|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ",
        "is a compressed archive or workbook. Unpack it first.",
    ),
    (rb"\Z", "is empty. Copy or export it again."),
)


def read_recording(path: str | PathLike[str], progress: Progress = no_progress, /, **options: str) -> Recording:
    """Open a file, whatever its name, or a folder that holds one night. Only text takes long enough for `progress`."""
    path, options = main_file(Path(path)), as_texts(options)
    if is_folder(path):
        from wakeline.io.recordings.folder import read_folder

        recording = read_folder(path, options)
    else:
        recording = _read_file(path, options, progress)
    if path.name.startswith("sub-"):
        from wakeline.io.recordings.bids import with_sidecar

        recording = with_sidecar(recording, path)
    channels = number_axes(with_units(recording.channels, options.get("unit", "")))
    recording = replace(recording, channels=channels, warnings=(*recording.warnings, *unit_warnings(channels)))
    return _started(recording, path, text) if (text := options.get("recording_start")) else recording


def is_recording(path: str | PathLike[str]) -> bool:
    """Whether a file or folder holds signals. A damaged recording counts, so that reading it tells what is wrong."""
    try:
        path = main_file(Path(path))
        head = b"" if is_folder(path) else _head(path)
    except FileError:
        return False
    try:
        return _holds_signals(path, head)
    except FileError:
        return True


def main_file(path: Path) -> Path:
    """The file that stands for a recording: for a WFDB signal file its header, and otherwise the file itself."""
    if path.suffix.lower() in (".dat", ".mat") and (lines := header_beside(path)):
        header = path.with_suffix(".hea")
        return header if path in signal_files(header, lines) else path
    return path


def _holds_signals(path: Path, head: bytes) -> bool:
    if is_folder(path):
        from wakeline.io.recordings.folder import is_one_night

        return is_one_night(path)
    if _is_hdf5(head):
        from wakeline.io.recordings.hdf5 import has_signals

        return has_signals(path)
    if is_edf(head):
        return edf.has_signals(path)
    if head.startswith(ichi14.MAGIC):
        return True
    if path.suffix.lower() in edf.SUFFIXES and any(re.match(pattern, head) for pattern, _ in _OTHER_FILES):
        return True
    if lines := header_lines(head):
        return any(file.is_file() for file in signal_files(path, lines))
    from wakeline.io.recordings.text import holds_signals

    return holds_signals(path)


def _read_file(path: Path, options: Options, progress: Progress) -> Recording:
    """Readers are imported as they are needed, since start-up time counts."""
    head = _head(path)
    if is_edf(head):
        return edf.read_edf(path, options)
    if head.startswith(ichi14.MAGIC):
        return ichi14.read_ichi14(path)
    if _is_hdf5(head):
        from wakeline.io.recordings.hdf5 import read_hdf5

        return read_hdf5(path, options)
    for pattern, cause in _OTHER_FILES:
        if re.match(pattern, head):
            raise FileError(path, cause)
    if header_lines(head):
        from wakeline.io.recordings.wfdb.record import read_wfdb

        return read_wfdb(path)
    from wakeline.io.recordings.text import read_text_recording

    if recording := read_text_recording(path, options, progress):
        return recording
    formats = "EDF, BDF, WFDB, HDF5, ICHI14 and tables of numbers"
    raise FileError(path, f"is not a recording that Wakeline reads, which are {formats}. Export it as EDF+.")


def _is_hdf5(head: bytes) -> bool:
    # MATLAB and others put a block of their own first.
    return any(head.startswith(_HDF5, at) for at in (0, 512, 1024, 2048, 4096))


def _head(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(_HEAD)


def _started(recording: Recording, path: Path, text: str) -> Recording:
    """With the start that the user gave, as a date and time or as a time of day."""
    try:
        start = datetime.fromisoformat(text).replace(tzinfo=None) if re.search(r"\d[T ]\d", text) else None
        clock = None if start else time.fromisoformat(text.zfill(5)).replace(tzinfo=None)
    except ValueError:
        raise FileError(path, f"cannot start at {text[:30]!r}. Write it as 2024-01-15T22:45:00 or 22:45:00.") from None
    scoring = recording.scoring and replace(recording.scoring, start=start)
    return replace(recording, start=start, time_of_day=clock, scoring=scoring)
