"""Writing a recording together with a scoring, as EDF+, BDF+ or HDF5."""

from wakeline.io.recordings.write.writing import recording_losses, write_recording, written_formats

__all__ = ["recording_losses", "write_recording", "written_formats"]
