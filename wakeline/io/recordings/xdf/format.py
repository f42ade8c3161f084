"""XDF as a format."""

from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.model import Progress, Recording


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    from wakeline.io.recordings.xdf.reading import read_xdf

    return read_xdf(path, options, progress)


FORMAT = RecordingFormat(
    "XDF",
    (".xdf",),
    other_endings=(".xdfz",),
    recognises=lambda path, head: head.startswith(b"XDF:") or path.name.lower().endswith((".xdfz", ".xdf.gz")),
    read=_read,
    has_scoring=True,
    slow=True,
)
