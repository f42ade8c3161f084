"""The scoring inside a recording's file."""

from wakeline.io.recordings import read_recording
from wakeline.io.recordings.format import recording_format
from wakeline.io.scorings.clocks import Clock, place
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.source import Source
from wakeline.io.tables.text import is_text
from wakeline.model import Scoring


def read(source: Source) -> Scoring:
    recording = source.recording
    if recording is None or recording.path != source.path:
        recording = read_recording(source.path, **source.options)
    if recording.scoring is None:
        raise source.error("is a recording with no stages or events in it. Name the scoring's file.")
    return place(recording.scoring, source, Clock.of(recording.start or recording.time_of_day))


def _recognises(source: Source) -> bool:
    if source.path.suffix.lower() in (".hea", ".rr") and is_text(source.head):
        return True
    return (format := recording_format(source.path, last_resorts=False)) is not None and format.has_scoring


FORMAT = ScoringFormat("the markers inside recordings", recognises=_recognises, read=read)
