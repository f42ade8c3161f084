"""Recordings in every format that Wakeline reads, told apart by their content."""

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import RECORDING_OPTIONS
from wakeline.io.recordings.reading import is_recording, read_recording

__all__ = ["RECORDING_OPTIONS", "RecordingFormat", "is_recording", "read_recording"]
