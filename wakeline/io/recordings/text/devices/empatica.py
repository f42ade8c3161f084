"""The Empatica E4: a folder with a CSV for each sensor, whose first row is the start in UTC and second the rate."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.beats import RATE
from wakeline.io.recordings.format import RecordingFormat, head_of
from wakeline.io.recordings.notes import gap_warnings
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import button_presses, named, start_from, stretches, table_at
from wakeline.io.recordings.text.layout import Layout
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.counted import UNIX_EPOCH, Count, counted_times
from wakeline.io.tables.dates import parse_stamp
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.header import Header
from wakeline.io.tables.pieces import Pieces
from wakeline.io.tables.table import first_rows
from wakeline.io.tables.text import Row, decode, narrow, parse_number
from wakeline.model import Channel, FileError, Floats, Kind, Progress, Recording, Scoring, no_progress

_NAME = "Empatica E4"
_SENSORS = {
    "ACC": (("ACC X", "g"), ("ACC Y", "g"), ("ACC Z", "g")),
    "BVP": (("BVP", ""),),
    "HR": (("HR", "bpm"),),
    "EDA": (("EDA", "µS"),),
    "TEMP": (("Temperature", "°C"),),
}
_BY_RATE = {32.0: "ACC", 64.0: "BVP", 1.0: "HR"}
_STEPS_IN_A_G = 64
_RATES = (1, 4, 32, 64)
_START = r"1\d{9}([.,]\d{1,6}\b)?|1[.,]\d{9,}[Ee]\+?0?9|20\d\d-\d\d-\d\d[ T][\d:.]+"
_CELL = re.compile(rf"(?i){_START}|\d+(?:\.\d+|,0+\b)?(?:e\+?\d+)?|[a-z]+")


def _is_sensor_file(path: Path, head: bytes) -> bool:
    lines = [[found[0] for found in _CELL.finditer(line)] for line in narrow(decode(head[:1024])).split("\n")]
    for starts, rates in pairwise(filter(None, lines[:12])):
        if re.fullmatch(_START, starts[0]):
            if [cell.upper() for cell in starts[1:]] == ["IBI"]:
                return True
            # One whole number above a 1 or a 4 could as well be the start of a list of stages.
            is_telling = len(starts) == 3 or not rates[0].isdigit() or bool(_sensor_in_name(path))
            agree = all(len({parse_number(x) or x for x in cells}) == 1 for cells in (starts, rates))
            return is_telling and agree and len(starts) == len(rates) and parse_number(rates[0]) in _RATES
    return False


def _sensor_in_name(path: Path) -> str:
    return "".join(re.findall(r"(?<![A-Z])(ACC|BVP|HR|EDA|TEMP)(?![A-Z])", path.name.upper())[-1:])


def _read_file(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    lines = [line for line in map(narrow, file.first_lines) if re.match(_START, line.lstrip('" '))]
    # The files of one sensor have no delimiter, and a spreadsheet may have given them decimal commas.
    delimiter = ";" if not lines or re.fullmatch(r'[^;\t,]*(,\d{1,6}"?)?', lines[0]) else file.delimiter
    rows = first_rows(file, delimiter)
    at = next((at for at, row in enumerate(rows[:-1]) if re.fullmatch(_START, narrow(row.cells[0]))), None)
    if at is None:
        raise file.error("is an Empatica file with no samples.")
    start = _local(_unix_time(rows[at].cells[0], file), file)
    if "ibi" in "".join(rows[at].cells).lower():
        return _intervals(file, rows, at + 1, start, delimiter)
    rate, table = parse_number(rows[at + 1].cells[0]), table_at(file, rows, Header(at + 2), delimiter)
    sensor = _BY_RATE.get(rate or 0.0) or next((name for name in ("EDA", "TEMP") if name == _sensor_in_name(path)), "")
    if sum(map(bool, rows[at].cells)) != len(names := _SENSORS.get(sensor, (("Signal", ""),))):
        raise file.error("has Empatica's header, but not the columns of the sensor with that rate. Export it again.")
    if not sensor:
        file.notes.append("Only the file's name tells EDA from temperature. End it in EDA.csv or TEMP.csv.")
    adjust = _to_g if sensor == "ACC" else None
    night = read_signals(
        Layout(file, table, (), named(table.columns, names), None, rate, _NAME, start, adjust), progress
    )
    if sensor != "ACC":
        return night
    return replace(night, channels=tuple(replace(x, step=1 / _STEPS_IN_A_G) for x in night.channels))


def _to_g(numbers: Floats) -> None:
    numbers /= _STEPS_IN_A_G


def _unix_time(cell: str, file: TableFile) -> float:
    if (number := parse_number(cell)) is not None:
        return number
    stamp = parse_stamp(cell)
    midnight = start_from(stamp.date if stamp else cell, "0:00", TableFile(file.path)) or datetime(1970, 1, 1)
    return (midnight - datetime(1970, 1, 1)).total_seconds() + (stamp.seconds if stamp else 0.0)


def _local(unix_time: float, file: TableFile) -> datetime | None:
    line = counted_times(np.array([unix_time]), Count("", 1.0, UNIX_EPOCH, True), file)
    file.notes.extend(line.warnings(file))
    return line.at(float(line.seconds[0]))[0]


def _intervals(file: TableFile, rows: Sequence[Row], first: int, start: datetime | None, delimiter: str) -> Recording:
    """The E4 lists only the intervals that it trusts, each by its end. The time between them is no interval."""
    table = table_at(file, rows, Header(first), delimiter)
    pairs = np.concatenate([piece.numbers for piece in Pieces(file, table, table.columns[:2], (), no_progress)])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if pairs.shape[1] < 2 or not len(pairs) or (pairs <= 0).any() or (np.diff(pairs[:, 0]) <= 0).any():
        raise file.error("is no usable list of intervals, which need a time and a length, in order. Export it again.")
    ends, lengths = pairs.T
    limits.check_duration(file.path, float(ends[-1]))
    times = np.arange(int(ends[-1] * RATE) + 1) / RATE
    within = np.searchsorted(ends, times)
    values = np.where(times >= (ends - lengths)[within] - 0.01, lengths[within], np.nan)
    gaps, channel = stretches(np.isnan(values), RATE), Channel.from_array("IBI", Kind.RR, RATE, "s", values)
    follows = np.abs(np.diff(ends, prepend=-np.inf) - lengths) < 0.01
    beats = np.union1d(ends, np.maximum(ends - lengths, 0)[~follows])
    warnings = (*file.notes, *gap_warnings(gaps))
    return Recording((channel,), channel.duration, start, gaps, warnings, format=_NAME, beats=beats)


def _sensor_files(folder: Path) -> list[Path]:
    """None if the folder has recordings of other devices too, which would be hidden."""
    try:
        files = {path.name.upper().removesuffix(".GZ"): path for path in folder.iterdir() if path.is_file()}
    except OSError:
        return []
    found = [files[f"{name}.CSV"] for name in (*_SENSORS, "IBI") if f"{name}.CSV" in files]
    if any(name.endswith((".EDF", ".BDF")) for name in files):
        return []
    return found if any(_is_sensor_file(path, head_of(path)) for path in found) else []


def _read_folder(folder: Path, options: Options, progress: Progress) -> Recording:
    # One rate cannot serve all the sensors.
    options = {name: text for name, text in options.items() if name != "rate"}
    paths, parts, warnings = _sensor_files(folder), dict[Path, Recording](), list[str]()
    for done, path in enumerate(paths):
        try:
            parts[path] = _read_file(path, options, partial(_part_of, progress, done, len(paths)))
        except FileError as error:
            if path == paths[0]:
                raise
            warnings.append(f"{path.name} was left out: it {error.cause}")
    main = parts[paths[0]]
    start = min(part.start for part in parts.values() if part.start)
    offsets = [((part.start or start) - start).total_seconds() for part in parts.values()]
    limits.check_duration(folder, max(offsets))
    channels = [_later(x, by) for part, by in zip(parts.values(), offsets, strict=True) for x in part.channels]
    warnings += [text for part in parts.values() if part.beats is None for text in part.warnings]
    duration, told = max(channel.duration for channel in channels), tuple(dict.fromkeys(warnings))
    gaps = tuple((first + offsets[0], stop + offsets[0]) for first, stop in main.gaps if main.beats is None)
    scoring = _tags(folder, options, start)
    return Recording(tuple(channels), duration, start, gaps, told, folder, tuple(parts), _NAME, scoring=scoring)


def _part_of(progress: Progress, done: int, count: int, fraction: float) -> None:
    progress((done + fraction) / count)


def _later(channel: Channel, seconds: float) -> Channel:
    """The heart rate begins ten seconds after the other signals."""
    by = round(seconds * channel.rate)
    return replace(
        channel, length=channel.length + by, source=lambda first, last: channel.samples(first - by, last - by)
    )


def _tags(folder: Path, options: Options, start: datetime) -> Scoring | None:
    """The presses of the button."""
    file = TableFile(folder / "tags.csv", options)
    with suppress(FileError):
        lines = (line.strip() for line in narrow(file.text).split("\n"))
        times = [_unix_time(line, file) for line in lines if re.fullmatch(_START, line)]
        seconds = np.array([((_local(time, file) or start) - start).total_seconds() for time in times])
        if times and np.abs(seconds).max() < limits.MAX_SECONDS:
            return Scoring(events=button_presses(seconds), start=start, path=file.path, format="empatica")
    return None


FORMAT = RecordingFormat(_NAME, other_endings=(".csv",), recognises=_is_sensor_file, slow=True, read=_read_file)
FOLDER = RecordingFormat("", recognises=lambda folder, head: _sensor_files(folder), read=_read_folder)
