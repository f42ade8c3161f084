"""Writing a recording together with a scoring, as EDF+, BDF+ or HDF5."""

from wakeline.io.recordings.write.writing import FORMATS, recording_losses, write_recording

__all__ = ["FORMATS", "recording_losses", "write_recording"]
