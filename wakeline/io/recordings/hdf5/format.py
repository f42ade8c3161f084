"""HDF5 as a format of recordings."""

from pathlib import Path

from wakeline.io.recordings.format import Plan, RecordingFormat, RecordingWriter
from wakeline.io.recordings.options import Options
from wakeline.model import Progress, Recording, Scoring


def _recognises(path: Path, head: bytes) -> bool:
    # MATLAB and others put a block of their own first.
    return any(head.startswith(b"\x89HDF\r\n\x1a\n", at) for at in (0, 512, 1024, 2048, 4096))


def _has_signals(path: Path) -> bool:
    from wakeline.io.recordings.hdf5.reading import has_signals

    return has_signals(path)


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    from wakeline.io.recordings.hdf5.reading import read_hdf5

    return read_hdf5(path, options)


def _plan(recording: Recording, scoring: Scoring) -> Plan:
    from wakeline.io.recordings.hdf5.writing import plan_hdf5

    return plan_hdf5(recording, scoring)


FORMAT = RecordingFormat(
    "HDF5",
    other_endings=(".h5", ".hdf5"),
    recognises=_recognises,
    has_signals=_has_signals,
    read=_read,
    writers=(RecordingWriter(".h5", "HDF5", _plan, (".hdf5",)),),
)
