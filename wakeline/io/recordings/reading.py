"""Choosing the reader for a file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from wakeline.io.binary import opened
from wakeline.io.edf import is_edf
from wakeline.io.recordings import edf, ichi14
from wakeline.io.recordings.kinds import number_axes, unit_warnings
from wakeline.model import FileError, Recording


def read_recording(path: str | PathLike[str], **options: str) -> Recording:
    """Open a recording, whatever its name. Signals stay on disk where the format allows."""
    path = Path(path)
    head = _head(path)
    if is_edf(head):
        recording = edf.read_edf(path, options)
    elif head.startswith(ichi14.MAGIC):
        recording = ichi14.read_ichi14(path, options)
    else:
        raise FileError(path, "is not a recording in a format that Wakeline reads.")
    channels = number_axes(recording.channels)
    return replace(recording, channels=channels, warnings=(*recording.warnings, *unit_warnings(channels)))


def is_recording(path: str | PathLike[str]) -> bool:
    """Whether a file holds signals. A damaged recording counts, so that reading it tells what is wrong."""
    try:
        head = _head(Path(path))
    except FileError:
        return False
    try:
        return edf.has_signals(Path(path)) if is_edf(head) else head.startswith(ichi14.MAGIC)
    except FileError:
        return True


def _head(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(4096)
