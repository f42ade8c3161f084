"""A .gt3x is a ZIP archive of info.txt and the device's log."""

from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.model import Progress, Recording

_FIRST_MEMBERS = (b"log.bin", b"info.txt", b"activity.bin")


def _recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and (path.suffix.lower() == ".gt3x" or head.startswith(_FIRST_MEMBERS, 30))


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    from wakeline.io.recordings.loggers.gt3x.reading import read_gt3x

    return read_gt3x(path, progress)


FORMAT = RecordingFormat("ActiGraph", (".gt3x",), recognises=_recognises, read=_read, slow=True)
