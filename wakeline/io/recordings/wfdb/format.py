"""WFDB records as a format. The header stands for the record."""

from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat, head_of
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.wfdb.header import header_beside, header_lines, signal_files
from wakeline.model import Progress, Recording


def _header(path: Path) -> Path:
    """For a signal file its header, and otherwise the file itself."""
    if path.suffix.lower() in (".dat", ".mat") and (lines := header_beside(path)):
        header = path.with_suffix(".hea")
        return header if path in signal_files(header, lines) else path
    return path


def _has_signals(header: Path) -> bool:
    return any(file.is_file() for file in signal_files(header, header_lines(head_of(header))))


def _read(header: Path, options: Options, progress: Progress) -> Recording:
    from wakeline.io.recordings.wfdb.record import read_wfdb

    return read_wfdb(header)


FORMAT = RecordingFormat(
    "WFDB",
    other_endings=(".hea",),
    recognises=lambda path, head: _header(path) != path or header_lines(head),
    main_file=_header,
    has_signals=_has_signals,
    read=_read,
)
