"""Choosing the reader for a file by its content."""

import re
from dataclasses import replace
from datetime import datetime, time
from os import PathLike
from pathlib import Path

from wakeline.io.formats.lookup import endings
from wakeline.io.formats.unread import known_cause
from wakeline.io.options import as_texts, check_choices
from wakeline.io.recordings.format import RecordingFormat, head_of, recording_format, unknown_recording
from wakeline.io.recordings.kinds import number_axes, unit_warnings, with_units
from wakeline.io.recordings.options import RECORDING_OPTIONS, Options, for_readers
from wakeline.io.recordings.unchanged import watched
from wakeline.io.stamps import stamp
from wakeline.model import FileError, Progress, Recording, no_progress


def read_recording(path: str | PathLike[str], progress: Progress = no_progress, /, **options: str) -> Recording:
    """Open a file, whatever its name, or a folder that holds one night. Only slow formats call `progress`."""
    path, options = Path(path), as_texts(options)
    check_choices(path, options, RECORDING_OPTIONS)
    if (format := recording_format(path)) is None:
        raise unknown_recording(path)
    path = format.main_file(path)
    if format.slow:
        from wakeline.io.recordings.cache.converting import read_converted

        recording = read_converted(format, path, options, progress)
    else:
        recording = format.read(path, options, progress)
    recording = replace(
        recording, path=recording.path or path, files=recording.files or (path,), format=recording.format or format.name
    )
    if not format.slow:
        recording = watched(recording)
    if path.name.startswith("sub-"):
        from wakeline.io.recordings.bids.sidecars import with_sidecars

        recording = with_sidecars(recording, path)
    return replace(completed(recording, options), origin=_origin(recording, options))


def _origin(recording: Recording, options: Options) -> tuple[object, ...]:
    try:
        files = tuple((str(file.resolve()), *stamp(file)) for file in recording.files if not file.is_dir())
    except FileError:
        return ()
    return (files, tuple(sorted(for_readers(options).items()))) if files else ()


def completed(recording: Recording, options: Options) -> Recording:
    """With the units and the start that the user gave, and warnings of units that are missing."""
    channels = number_axes(with_units(recording.channels, options.get("unit", "")))
    recording = replace(recording, channels=channels, warnings=(*recording.warnings, *unit_warnings(channels)))
    text = options.get("recording_start")
    return _started(recording, recording.path or Path("the recording"), text) if text else recording


def is_recording(path: str | PathLike[str], options: Options | None = None) -> bool:
    """Whether a file or folder holds signals. A damaged recording counts, so that reading it tells what is wrong."""
    path = Path(path)
    try:
        if (format := recording_format(path)) is None:
            # A failed download keeps the name of what was asked for.
            return path.suffix.lower() in endings(RecordingFormat) and known_cause(path, head_of(path)) is not None
    except FileError:
        return False
    if format.last_resort and options and options.get("table_holds") and path.is_file():
        return options["table_holds"] == "signals"
    try:
        return format.has_signals(format.main_file(path))
    except FileError:
        return True


def main_file(path: Path) -> Path:
    """The file that stands for a recording: for a file of signals its header, and otherwise the file itself."""
    format = recording_format(path)
    return format.main_file(path) if format else path


def _started(recording: Recording, path: Path, text: str) -> Recording:
    """With the start that the user gave, as a date and time or as a time of day."""
    try:
        start = datetime.fromisoformat(text).replace(tzinfo=None) if re.search(r"\d[T ]\d", text) else None
        clock = None if start else time.fromisoformat(text.zfill(5)).replace(tzinfo=None)
    except ValueError:
        raise FileError(path, f"cannot start at {text[:30]!r}. Write it as 2024-01-15T22:45:00 or 22:45:00.") from None
    scoring = recording.scoring and replace(recording.scoring, start=start)
    return replace(recording, start=start, time_of_day=clock, scoring=scoring)
