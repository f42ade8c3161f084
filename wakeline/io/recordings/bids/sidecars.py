"""What BIDS's channels.tsv says about a recording's channels, and scans.tsv about its start."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from wakeline.io import bids
from wakeline.io.recordings.kinds import kind_by_type, recognise_kind
from wakeline.io.recordings.notes import about
from wakeline.model import ACC_AXES, Channel, Kind, Recording, standard_unit, unit_factor

# Their axes are called x, y and z too.
_NO_ACCELERATION = ("POS", "ORNT", "VEL", "ANGACCEL", "MAGN", "JNTANG", "LATENCY")


def with_sidecars(recording: Recording, path: Path) -> Recording:
    if not re.fullmatch(r"sub-.+_(i?eeg|emg|motion|meg|nirs)\.[\w.]+", path.name):
        return recording
    for sidecar in bids.sidecars(path, "channels.tsv")[-1:]:
        recording = _with_channels(recording, sidecar)
    return _with_start(recording, path)


def _with_start(recording: Recording, path: Path) -> Recording:
    """scans.tsv wins: it puts a session's devices on one clock, and a file's own date is often made anonymous."""
    rows = (row for scans in bids.sidecars(path, "scans.tsv")[::-1] for row in bids.table_rows(scans))
    texts = (row.get("acq_time", "") for row in rows if re.split(r"[/\\]", row.get("filename", ""))[-1] == path.name)
    if not (text := next(texts, "")):
        return recording
    try:
        start = datetime.fromisoformat(text).replace(tzinfo=None) if re.search(r"\d[T ]\d", text) else None
    except ValueError:
        start = None
    if start is None:
        doubt = f"scans.tsv gives the start as {text[:40]!r}, which is no date and time, so it was not used."
        return replace(recording, warnings=(*recording.warnings, doubt))
    own = recording.start
    if own and abs((start - own).total_seconds()) < 1 and not start.microsecond:
        return recording
    differs = own is not None and abs((start - own).total_seconds()) >= 1
    note = [f"The file says that it starts at {own}, and scans.tsv at {start}, which was used."] if differs else []
    scoring = recording.scoring and replace(recording.scoring, start=start)
    return replace(recording, start=start, time_of_day=None, scoring=scoring, warnings=(*recording.warnings, *note))


def _with_channels(recording: Recording, sidecar: Path) -> Recording:
    # EDF cuts labels at 16 characters.
    rows = {n: row for row in bids.table_rows(sidecar) for n in (row.get("name", ""), row.get("name", "")[:16].strip())}
    channels = tuple(_described(channel, rows.get(channel.label, {})) for channel in recording.channels)
    bad = [channel.label for channel in channels if rows.get(channel.label, {}).get("status", "").lower() == "bad"]
    differing = [c.label for c in channels if _units_differ(c.unit, rows.get(c.label, {}).get("units", ""))]
    warnings = (
        *about(bad, f"marked as bad in {sidecar.name}."),
        *about(differing, f"{sidecar.name} gives another unit than the recording, whose own unit was kept."),
    )
    return replace(recording, channels=channels, warnings=recording.warnings + warnings)


def _units_differ(own: str, listed: str) -> bool:
    return bool(standard_unit(own) and standard_unit(listed) and unit_factor(own, listed) != 1)


def _described(channel: Channel, row: dict[str, str]) -> Channel:
    listed = row.get("units", "")
    unit = listed if listed and listed != "unknown" and not standard_unit(channel.unit) else channel.unit
    by_label = channel.kind if unit == channel.unit else recognise_kind(channel.label, unit)
    stated = row.get("type", "").upper()
    if stated == "ACCEL" and row.get("component", "").lower() in ("x", "y", "z"):
        return replace(channel, unit=unit, kind=ACC_AXES["xyz".index(row["component"].lower())])
    if stated in _NO_ACCELERATION:
        return replace(channel, unit=unit, kind=Kind.OTHER)
    return replace(channel, unit=unit, kind=kind_by_type(stated, by_label, channel.label))
