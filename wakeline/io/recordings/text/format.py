"""Tables of numbers as a format: any text that no other format claims."""

from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat, unknown_recording
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.reading import holds_signals, read_text_recording
from wakeline.model import Progress, Recording


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    if recording := read_text_recording(path, options, progress):
        return recording
    raise unknown_recording(path)


FORMAT = RecordingFormat(
    "tables of numbers",
    other_endings=(".csv", ".tsv", ".txt", ".rr"),
    last_resort=True,
    slow=True,
    recognises=lambda path, head: True,
    has_signals=holds_signals,
    read=_read,
)
