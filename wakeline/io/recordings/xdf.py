"""LabRecorder XDF: streams at their own rates on the one clock that pyxdf gives them, and markers as events."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io import limits
from wakeline.io.labels.rows import scoring_from_annotations
from wakeline.io.recordings.blocks import Run, Timeline
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.kinds import kind_by_type, recognise_kind
from wakeline.io.recordings.notes import about, gap_warnings
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.stream_stamps import stream_runs
from wakeline.io.recordings.text.store import ColumnStore
from wakeline.io.tables.text import number_text
from wakeline.model import (
    ACC_AXES,
    AmbiguousFile,
    Channel,
    FileError,
    Kind,
    Progress,
    Recording,
    Scoring,
    standard_unit,
)
from wakeline.model.stretches import intersection, union

_RATE_TOLERANCE = 0.02
_LATEST_STAMP = 1e11
_VALUES_AT_ONCE = 2**19


def read_xdf(path: Path, options: Options, progress: Progress) -> Recording:
    loader = _Loader(path, progress)
    streams, header = loader.load()
    signals = [each for each in streams if _is_signal(each["info"]) and len(each["time_stamps"]) > 1]
    markers = [each for each in streams if _is_markers(each["info"])]
    if not signals:
        raise FileError(path, "is an XDF file with no regularly sampled stream. Record the signals' stream too.")
    if not all(np.isfinite(each["time_stamps"]).all() for each in (*signals, *markers)):
        raise FileError(path, "holds a time that is not a number, so it is damaged. Copy it again.")
    timed = [_runs(path, stream) for stream in signals]
    zero = min(float(runs[0].times[0]) for runs, _ in timed)
    channels, lines = [], []
    warnings = ["Parts of the file are damaged or cut off, and were left out."] if loader.is_damaged else []
    for stream, (runs, doubts) in zip(signals, timed, strict=True):
        line = Timeline(runs, _nominal(stream), zero)
        doubts += _check_timeline(path, line)
        name = _text_of(stream["info"], "name")
        channels += [(name, channel) for channel in _channels(stream["info"], line, loader.stores)]
        lines.append(line)
        warnings += [f"{name}: {doubt}" for doubt in doubts]
    limits.check_channels(path, len(channels))
    uses = Counter(channel.label for _, channel in channels)
    named = tuple(replace(c, label=f"{name} {c.label}") if uses[c.label] > 1 else c for name, c in channels)
    duration = max(line.duration for line in lines)
    gaps = intersection(*(union(line.gaps, [(line.duration, duration)]) for line in lines))
    start = _start(header)
    scoring, refusals = _scoring(path, markers, zero, start, options)
    unused = [each["info"] for each in streams if not any(each is used for used in (*signals, *markers))]
    warnings += about([_text_of(info, "name") for info in unused], "no regular samples in this stream; left out.")
    if start:
        warnings.append("The start is when LabRecorder began the file, and may be a few seconds off.")
    told = (*warnings, *gap_warnings(gaps), *refusals)
    return Recording(named, duration, start, gaps, told, path, (path,), "XDF", scoring=scoring)


def _is_markers(info: Any) -> bool:
    return _text_of(info, "channel_format") == "string" or "marker" in _text_of(info, "type").lower()


def _nominal(stream: Any) -> float:
    return float(_text_of(stream["info"], "nominal_srate"))


def _runs(path: Path, stream: Any) -> tuple[list[Run], list[str]]:
    limits.check_rate(path, _nominal(stream))
    if np.abs(stream["time_stamps"]).max() > _LATEST_STAMP:
        raise FileError(path, "holds a time that no clock shows, so it is damaged. Copy it again.")
    return stream_runs(stream["time_stamps"], _nominal(stream))


def _check_timeline(path: Path, line: Timeline) -> list[str]:
    limits.check_rate(path, line.rate)
    limits.check_duration(path, max(float(run.times.max()) for run in line.runs) - line.zero)
    if abs(line.rate / line.nominal - 1) <= _RATE_TOLERANCE:
        return []
    return [f"the stated rate is {line.nominal:g} Hz, but the times give {line.rate:.5g} Hz, which was used."]


def _channels(info: Any, line: Timeline, stores: dict[int, ColumnStore]) -> Iterator[Channel]:
    count, type = int(_text_of(info, "channel_count")), _text_of(info, "type")
    try:
        described = info["desc"][0]["channels"][0]["channel"]
    except (KeyError, IndexError, TypeError):
        described = []
    for at in range(count):
        about_it = described[at] if at < len(described) else {}
        label = _text_of(about_it, "label") or f"{type or _text_of(info, 'name')} {at + 1}"
        unit = standard_unit(_text_of(about_it, "unit")) or _text_of(about_it, "unit")
        stated = _text_of(about_it, "type") or type
        kind = kind_by_type(stated, recognise_kind(label, unit), label)
        # A gyroscope's axes are called X, Y and Z too.
        if stated.lower().startswith(("gyr", "mag")) or (kind is Kind.OTHER and not stated.lower().startswith("acc")):
            kind = recognise_kind(stated, unit)
        elif kind is Kind.OTHER and count == len(ACC_AXES):
            kind = ACC_AXES[at]
        yield Channel(
            label, kind, line.rate, unit, line.length, line.source(partial(stores[info["stream_id"]].read, at))
        )


def _start(header: Any) -> datetime | None:
    """In the local time of the recording computer. Older files have none."""
    found = re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", _text_of((header or {}).get("info"), "datetime"))
    try:
        return datetime.fromisoformat(found[0]) if found else None
    except ValueError:
        return None


def _scoring(
    path: Path, markers: list[Any], zero: float, start: datetime | None, options: Options
) -> tuple[Scoring | None, tuple[str, ...]]:
    rows = sorted(
        (round(float(stamp) - zero, 6), 0.0, " ".join(v if isinstance(v, str) else number_text(v) for v in values))
        for stream in markers
        for stamp, values in zip(stream["time_stamps"], stream["time_series"], strict=False)
    )
    rest = {name: value for name, value in options.items() if name not in ("start", "path", "format")}
    try:
        return scoring_from_annotations(rows, start=start, path=path, format="xdf", **rest) if rows else None, ()
    except AmbiguousFile:
        raise
    except FileError as error:
        return None, (f"The markers were not loaded: the file {error.cause}",)


def _text_of(node: Any, *names: str) -> str:
    """The text at a path in what pyxdf makes of XML."""
    for name in names:
        node = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return node.strip() if isinstance(node, str) else ""


def _is_signal(info: Any) -> bool:
    is_regular = _text_of(info, "channel_format") != "string" and float(_text_of(info, "nominal_srate")) > 0
    return is_regular and "marker" not in _text_of(info, "type").lower()


class _Stop(BaseException):
    """Carries an error out of pyxdf, which takes any `Exception` for damage in the file and goes on."""


class _Loader(logging.Handler):
    """Runs pyxdf, and keeps the samples on disk as it reads them.

    `stores` has each signal's samples, by the stream's id. `is_damaged` says that pyxdf skipped something.
    """

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(logging.ERROR)
        self._path, self._progress, self._size, self._seen = path, progress, path.stat().st_size, 0
        self._waiting: defaultdict[int, list[Any]] = defaultdict(list)
        self._counts: defaultdict[int, int] = defaultdict(int)
        self.stores: dict[int, ColumnStore] = {}
        self.is_damaged = False

    def emit(self, record: logging.LogRecord) -> None:
        self.is_damaged = True

    def load(self) -> tuple[list[Any], Any]:
        import pyxdf

        logger = logging.getLogger("pyxdf")
        logger.addHandler(self)
        try:
            # Its removal of jitter draws one line through dropouts of up to 500 samples.
            streams, header = pyxdf.load_xdf(self._path, on_chunk=self._take, dejitter_timestamps=False)
        except _Stop as stop:
            raise stop.args[0] from None
        except Exception as error:  # pyxdf raises every kind for a file that it cannot read.
            raise FileError(self._path, f"is an XDF file that cannot be read ({error}). Copy it again.") from error
        finally:
            logger.removeHandler(self)
        for id in list(self._waiting):
            self._keep(id)
        return streams, header

    def _take(self, values: Any, stamps: Any, header: Any, id: int) -> tuple[Any, Any, Any]:
        if not _is_signal(header["info"]):
            return values, stamps, header
        self._waiting[id].append(values)
        self._counts[id] += values.size
        self._seen += values.nbytes
        if self._counts[id] > _VALUES_AT_ONCE:
            try:
                self._progress(min(self._seen / self._size, 1.0))
                self._keep(id)
            except Exception as error:
                raise _Stop(error) from error
        return np.empty((len(values), 0)), stamps, header

    def _keep(self, id: int) -> None:
        rows, self._counts[id] = np.concatenate(self._waiting.pop(id)), 0
        limits.check_channels(self._path, rows.shape[1])
        self.stores.setdefault(id, ColumnStore(rows.shape[1])).append(rows)


FORMAT = RecordingFormat(
    "XDF",
    (".xdf",),
    other_endings=(".xdfz",),
    recognises=lambda path, head: head.startswith(b"XDF:") or path.name.lower().endswith((".xdfz", ".xdf.gz")),
    read=read_xdf,
    has_scoring=True,
    slow=True,
)
