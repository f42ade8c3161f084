"""Writing a recording together with a scoring, as EDF+, BDF+ or HDF5.

It is fitted to the format, written beside its place, read back, compared, and only then moved in.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from wakeline.io.atomic import atomic_path
from wakeline.io.formats.lookup import all_formats
from wakeline.io.recordings.format import RecordingFormat, RecordingWriter, WritePlan
from wakeline.io.recordings.reading import read_recording
from wakeline.model import Channel, FileError, Progress, Recording, Scoring, no_progress

_SAMPLES = 2**19


def _writers() -> list[RecordingWriter]:
    return [writer for format in all_formats(RecordingFormat) for writer in format.writers]


def written_formats() -> dict[str, str]:
    """Titles by suffix."""
    return {writer.suffix: writer.title for writer in _writers()}


def recording_losses(recording: Recording, scoring: Scoring, path: str | PathLike[str]) -> tuple[str, ...]:
    """What the format that the suffix names cannot hold, a sentence each. Reads no signals."""
    return _plan(recording, scoring, Path(path), keep_date=True).lost


def write_recording(
    recording: Recording,
    scoring: Scoring,
    path: str | PathLike[str],
    progress: Progress = no_progress,
    *,
    keep_date: bool = True,
) -> tuple[str, ...]:
    """Write the signals and `scoring` in the format that the suffix names, and return what it could not hold.

    Nothing about the patient is written. Without `keep_date`, only the start's time of day is.
    """
    path = Path(path)
    plan = _plan(recording, scoring, path, keep_date)
    with atomic_path(path, scoring, recording, with_signals=True) as draft:
        draft.touch()  # so that a place that cannot be written is reported in the system's words
        tolerances, further = plan.write(draft, lambda done: progress(0.7 * done))
        if difference := _difference(plan, draft, tolerances, lambda done: progress(0.7 + 0.3 * done)):
            raise FileError(
                path, f"was not written, as it did not read back the same: {difference} Try another format."
            )
    return (*plan.lost, *further)


def _plan(recording: Recording, scoring: Scoring, path: Path, keep_date: bool) -> WritePlan:
    writer = next((each for each in _writers() if path.suffix.lower() in (each.suffix, *each.other_suffixes)), None)
    if writer is None:
        raise FileError(path, f"has an ending that names no format for recordings. Use {', '.join(written_formats())}.")
    if not recording.channels:
        raise FileError(path, "would hold no signals. Export the scoring by itself instead.")
    if recording.start and not keep_date:
        recording = replace(recording, start=None, time_of_day=recording.start.time())
    return writer.plan(recording, scoring)


def _difference(plan: WritePlan, draft: Path, tolerances: Sequence[float], progress: Progress) -> str:
    try:
        meant, found = plan.night, read_recording(draft)
    except FileError as error:
        return f"it {error.cause}"
    if found.start != meant.start or abs((found.clock_seconds or 0.0) - (meant.clock_seconds or 0.0)) > 1e-5:
        return "its start differs."
    if abs(found.duration - meant.duration) > 1e-5 or len(found.gaps) != len(meant.gaps):
        return "its length or its gaps differ."
    return plan.check(draft) or first_difference(meant.channels, found.channels, tolerances, meant.duration, progress)


def stretches(channels: Sequence[Channel], end: float, progress: Progress, unit: int = 1) -> Iterator[tuple[int, int]]:
    """Start and stop, in whole multiples of `unit` seconds, of stretches that cover the night.

    They are short, so that memory stays flat.
    """
    rate = sum(channel.rate for channel in channels)
    step, last = max(int(_SAMPLES / rate / unit), 1) * unit, int(np.ceil(end / unit - 1e-9)) * unit
    for start in range(0, last, step):
        progress(start / last)
        yield start, min(start + step, last)


def first_difference(
    meant: Sequence[Channel], found: Sequence[Channel], tolerances: Sequence[float], end: float, progress: Progress
) -> str:
    """Where the channels read back differ from those that were written, or nothing."""
    if [(c.kind, round(c.rate, 6)) for c in meant] != [(c.kind, round(c.rate, 6)) for c in found]:
        return "its channels, their kinds or their rates differ."
    for start, stop in stretches(meant, end, progress):
        for channel, other, tolerance in zip(meant, found, tolerances, strict=True):
            first, last = channel.index(start), channel.index(min(stop, end))
            values, read = channel.samples(first, last), other.samples(first, last)
            wrong = (np.abs(values - read) > tolerance) | (np.isnan(values) != np.isnan(read))
            if wrong.any():
                return f"{channel.label} differs at {(first + int(np.argmax(wrong))) / channel.rate:.3f} s."
    return ""
