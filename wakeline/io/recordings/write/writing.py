"""A recording is fitted to the format, written beside its place, read back, compared, and only then moved in."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from wakeline.io.atomic import atomic_path
from wakeline.io.recordings import read_recording
from wakeline.io.recordings.notes import about
from wakeline.io.recordings.write import hdf5
from wakeline.io.recordings.write.edf import refusal_by_edflib, write_edf
from wakeline.io.recordings.write.edf_plan import exact_scale, fit_channels
from wakeline.io.recordings.write.pieces import first_difference
from wakeline.io.scorings import edf as edf_scorings
from wakeline.io.scorings import hdf5 as hdf5_scorings
from wakeline.io.scorings.write.checking import difference_in_file
from wakeline.io.scorings.write.dialect import Dialect, fit
from wakeline.io.sources import refuse_sources
from wakeline.model import FileError, Progress, Recording, Scoring, no_progress

FORMATS = {".edf": "EDF+ (16 bit)", ".bdf": "BDF+ (24 bit)", ".h5": "HDF5"}
"""Titles by suffix."""

_BITS = {".edf": 16, ".bdf": 24}
_HDF5_SUFFIXES = (".h5", ".hdf5")
_EDF_YEARS = range(1985, 2085)


@dataclass(frozen=True)
class _Fitted:
    """What will be written. `bits` is 0 for HDF5."""

    night: Recording
    scoring: Scoring
    dialect: Dialect
    lost: tuple[str, ...]
    bits: int = 0
    seconds: int = 1


def recording_losses(recording: Recording, scoring: Scoring, path: str | PathLike[str]) -> tuple[str, ...]:
    """What the format that the suffix names cannot hold, a sentence each. Reads no signals."""
    return _fit(recording, scoring, Path(path), keep_date=True).lost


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
    fitted = _fit(recording, scoring, path, keep_date)
    refuse_sources(path, scoring, recording)
    with atomic_path(path) as draft:
        tolerances, further = _write(fitted, draft, lambda done: progress(0.7 * done))
        if difference := _difference(fitted, draft, tolerances, lambda done: progress(0.7 + 0.3 * done)):
            raise FileError(
                path, f"was not written, as it did not read back the same: {difference} Try another format."
            )
    return (*fitted.lost, *further)


def _fit(recording: Recording, scoring: Scoring, path: Path, keep_date: bool) -> _Fitted:
    suffix = path.suffix.lower()
    if suffix not in (*_BITS, *_HDF5_SUFFIXES):
        raise FileError(path, f"has an ending that names no format for recordings. Use {', '.join(FORMATS)}.")
    if not recording.channels:
        raise FileError(path, "would hold no signals. Export the scoring by itself instead.")
    undatable = suffix in _BITS and recording.start is not None and recording.start.year not in _EDF_YEARS
    if recording.start and (undatable or not keep_date):
        recording = replace(recording, start=None, time_of_day=recording.start.time())
    dialect = edf_scorings.DIALECT if suffix in _BITS else hdf5_scorings.DIALECT
    scoring, lost = fit(replace(scoring, start=recording.start), dialect)
    if suffix in _HDF5_SUFFIXES:
        return _Fitted(recording, scoring, dialect, tuple(lost))
    channels, seconds, changes = fit_channels(recording, _BITS[suffix])
    if recording.gaps or (len(recording.files) > 1 and recording.format != "WFDB"):
        changes.append(
            "Any time with no data is filled with a flat line and annotated, which only Wakeline shows as a gap."
        )
    if recording.beats is not None:
        changes.append("The exact beat times are left out; the RR channel is kept.")
    if undatable:
        changes.append("The start date is left out, as EDF has only the years 1985 to 2084.")
    return _Fitted(
        replace(recording, channels=tuple(channels)), scoring, dialect, (*changes, *lost), _BITS[suffix], seconds
    )


def _write(fitted: _Fitted, draft: Path, progress: Progress) -> tuple[list[float], list[str]]:
    """How far each channel's values may differ on reading, and losses that only the samples could show."""
    night = fitted.night
    draft.touch()  # so that a place that cannot be written is reported in the system's words
    if not fitted.bits:
        hdf5.write_hdf5(night, fitted.scoring, draft, progress)
        return list(map(hdf5.tolerance, night.channels)), []
    scales = write_edf(night, edf_scorings.annotations(fitted.scoring), fitted.seconds, fitted.bits, draft, progress)
    rescaled = [
        channel.label
        for channel, scale in zip(night.channels, scales, strict=True)
        if exact_scale(channel, fitted.bits) not in (None, scale)
    ]
    note = f"values lie outside the declared range, so they were rounded to {fitted.bits} bits of their own."
    return [0.501 * scale.step for scale in scales], about(rescaled, note)


def _difference(fitted: _Fitted, draft: Path, tolerances: list[float], progress: Progress) -> str:
    try:
        meant, found = fitted.night, read_recording(draft)
    except FileError as error:
        return f"it {error.cause}"
    if fitted.bits and (refusal := refusal_by_edflib(draft)):
        return refusal
    if found.start != meant.start or abs((found.clock_seconds or 0.0) - (meant.clock_seconds or 0.0)) > 1e-5:
        return "its start differs."
    if abs(found.duration - meant.duration) > 1e-5 or len(found.gaps) != len(meant.gaps):
        return "its length or its gaps differ."
    if not fitted.scoring.is_empty and (difference := difference_in_file(fitted.scoring, fitted.dialect, draft, {})):
        return difference
    return first_difference(meant.channels, found.channels, tolerances, meant.duration, progress)
