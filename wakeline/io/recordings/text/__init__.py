"""Signals and beats written as text: CSV, device exports and plain columns of numbers."""

from wakeline.io.recordings.text.reading import holds_signals, read_text_recording

__all__ = ["holds_signals", "read_text_recording"]
