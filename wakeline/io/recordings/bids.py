"""What a BIDS channels.tsv says about the channels of the recording beside it."""

import re
from dataclasses import replace
from pathlib import Path

from wakeline.io import limits
from wakeline.io.binary import opened
from wakeline.io.recordings.kinds import kind_by_type, recognise_kind
from wakeline.io.recordings.notes import about
from wakeline.io.tables.text import decode, is_nothing, split_table
from wakeline.model import ACC_AXES, Channel, Recording, standard_unit, unit_factor


def with_sidecar(recording: Recording, path: Path) -> Recording:
    found = re.fullmatch(r"(sub-.+)_(?:i?eeg|emg|motion)\.\w+", path.name)
    if not found or not (sidecar := path.with_name(f"{found[1]}_channels.tsv")).is_file():
        return recording
    rows = _rows(sidecar)
    channels = tuple(_described(channel, rows.get(channel.label, {})) for channel in recording.channels)
    bad = [channel.label for channel in channels if rows.get(channel.label, {}).get("status", "").lower() == "bad"]
    differing = [c.label for c in channels if _units_differ(c.unit, rows.get(c.label, {}).get("units", ""))]
    warnings = (
        *about(bad, f"marked as bad in {sidecar.name}."),
        *about(differing, f"{sidecar.name} gives another unit than the recording, whose own unit was kept."),
    )
    return replace(recording, channels=channels, warnings=recording.warnings + warnings)


def _rows(path: Path) -> dict[str, dict[str, str]]:
    with opened(path) as file:
        limits.check_text_size(path, path.stat().st_size)
        table = [row.cells for row in split_table(decode(file.readall()), path)]
    names = [cell.lower() for cell in table[0]] if table else []
    rows = ({n: cell for n, cell in zip(names, cells, strict=False) if not is_nothing(cell)} for cells in table[1:])
    # EDF cuts labels at 16 characters.
    return {name: row for row in rows for name in (row.get("name", ""), row.get("name", "")[:16].strip())}


def _units_differ(own: str, listed: str) -> bool:
    return bool(standard_unit(own) and standard_unit(listed) and unit_factor(own, listed) != 1)


def _described(channel: Channel, row: dict[str, str]) -> Channel:
    listed = row.get("units", "")
    unit = listed if listed and listed != "unknown" and not standard_unit(channel.unit) else channel.unit
    by_label = channel.kind if unit == channel.unit else recognise_kind(channel.label, unit)
    stated = row.get("type", "").upper()
    if stated == "ACCEL" and row.get("component", "").lower() in ("x", "y", "z"):
        return replace(channel, unit=unit, kind=ACC_AXES["xyz".index(row["component"].lower())])
    return replace(channel, unit=unit, kind=kind_by_type(stated, by_label))
