"""The scoring inside a recording's file."""

from wakeline.io.recordings import read_recording
from wakeline.io.recordings.format import RecordingFormat, recording_format
from wakeline.io.scorings.clocks import place
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.source import Source
from wakeline.io.tables.dates import Clock
from wakeline.io.tables.text import is_text
from wakeline.model import Scoring


def read(source: Source) -> Scoring:
    recording = source.recording
    if recording is None or recording.path != source.path:
        format = recording_format(source.path, last_resorts=False)
        recording = read_recording(source.path, **source.options) if _may_hold_one(source, format) else None
    if recording is None or recording.scoring is None:
        raise source.error("is a recording with no stages or events in it. Name the scoring's file.")
    return place(recording.scoring, source, Clock.of(recording.start or recording.time_of_day))


def _recognises(source: Source) -> bool:
    format = recording_format(source.path, last_resorts=False)
    # A device's text would otherwise pass for a table of stages.
    return _may_hold_one(source, format) or (format is not None and is_text(source.head))


def _may_hold_one(source: Source, format: RecordingFormat | None) -> bool:
    is_wfdb = source.path.suffix.lower() in (".hea", ".rr") and is_text(source.head)
    return is_wfdb or (format is not None and format.has_scoring)


FORMAT = ScoringFormat("the markers inside recordings", recognises=_recognises, read=read)
