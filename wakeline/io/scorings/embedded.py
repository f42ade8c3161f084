"""The scoring inside a recording's file."""

from wakeline.io.recordings import read_recording
from wakeline.io.scorings.clocks import Clock, place
from wakeline.io.scorings.source import Source
from wakeline.model import Scoring


def read(source: Source) -> Scoring:
    recording = source.recording
    if recording is None or recording.path != source.path:
        recording = read_recording(source.path, **source.options)
    if recording.scoring is None:
        raise source.error("is a recording with no stages or events in it. Name the scoring's file.")
    return place(recording.scoring, source, Clock.of(recording.start or recording.time_of_day))
