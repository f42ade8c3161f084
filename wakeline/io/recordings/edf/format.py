"""EDF and BDF as a format of recordings."""

from functools import partial

from wakeline.io.edf.header import is_edf
from wakeline.io.recordings.edf.reading import SUFFIXES, has_signals, read_edf
from wakeline.io.recordings.format import Plan, RecordingFormat, RecordingWriter
from wakeline.model import Recording, Scoring


def _plan(bits: int, recording: Recording, scoring: Scoring) -> Plan:
    from wakeline.io.recordings.edf.writing import plan_edf

    return plan_edf(recording, scoring, bits)


FORMAT = RecordingFormat(
    "EDF, BDF",
    SUFFIXES,
    recognises=lambda path, head: is_edf(head),
    has_signals=has_signals,
    read=lambda path, options, progress: read_edf(path, options),
    writers=(
        RecordingWriter(".edf", "EDF+ (16 bit)", partial(_plan, 16)),
        RecordingWriter(".bdf", "BDF+ (24 bit)", partial(_plan, 24)),
    ),
)
