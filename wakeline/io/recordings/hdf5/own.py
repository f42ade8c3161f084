"""Wakeline's own layout, which docs/stored-files.md describes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.hdf5.datasets import Series, number_of, text_of
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.notes import gap_warnings
from wakeline.model import Channel, FileError, Floats, Kind, Recording
from wakeline.model.documents import check_version

FORMAT, VERSION = "wakeline-recording", 1
SIGNALS = "signals"
_MOST_BEATS = 5 * limits.MAX_SECONDS


def is_own(file: Any) -> bool:
    return text_of(file.attrs.get("format")) == FORMAT


def read_own(path: Path, file: Any, found: Sequence[Series]) -> Recording:
    from wakeline.io.scorings.hdf5 import read_group

    root = file.attrs
    check_version(path, {"format": FORMAT, "version": int(root["version"])}, "recording", VERSION)
    signals = [series for series in found if series.name.startswith(f"{SIGNALS}/") and series.column is None]
    limits.check_channels(path, len(signals))
    channels = tuple(_channel(path, series, file[series.dataset].attrs) for series in signals)
    if not channels:
        raise FileError(path, f"has no datasets under /{SIGNALS}, so it holds no recording.")
    duration = number_of(root.get("duration")) or max(channel.duration for channel in channels)
    limits.check_duration(path, duration)
    start = datetime.fromisoformat(text_of(root["start"])).replace(tzinfo=None) if "start" in root else None
    clock = time.fromisoformat(text_of(root["time_of_day"])) if "time_of_day" in root and not start else None
    spans = _numbers(path, file, found, "gaps", 2 * limits.MAX_EVENTS)
    gaps = () if spans is None else tuple((a, b) for a, b in spans.reshape(-1, 2).tolist())
    scoring = read_group(file, path)
    return Recording(
        channels,
        abs(duration),
        start,
        gaps,
        tuple(gap_warnings(gaps)),
        path,
        (path,),
        "Wakeline HDF5",
        clock,
        scoring and replace(scoring, start=start, path=path),
        _numbers(path, file, found, "beats", _MOST_BEATS),
        bool(root.get("simulated")),
    )


def _channel(path: Path, series: Series, attrs: Any) -> Channel:
    label = text_of(attrs.get("label")) or series.name.rpartition("/")[2]
    if series.rate is None:
        raise FileError(path, f"gives no rate for {label}. Add the attribute 'rate' to /{series.dataset}.")
    kind = {kind.value: kind for kind in Kind}.get(text_of(attrs.get("kind"))) or recognise_kind(label, series.unit)
    low, high = (number_of(attrs.get(name)) for name in ("minimum", "maximum"))
    clips = None if low is None or high is None else (low, high)
    filters = text_of(attrs.get("prefiltering"))
    channel = series.channel(path, label, kind, series.rate, series.unit)
    return replace(channel, step=number_of(attrs.get("step")), limits=clips, prefiltering=filters)


def _numbers(path: Path, file: Any, found: Sequence[Series], name: str, most: float) -> Floats | None:
    if not any(series.dataset == name for series in found):
        return None
    if file[name].size > most:
        raise FileError(path, f"has more {name} than a recording of {limits.MAX_DAYS} days can have, so it is damaged.")
    values = np.asarray(file[name][()], float).ravel()
    if not (np.isfinite(values).all() and (np.diff(values) >= 0).all()):
        raise FileError(path, f"has {name} that are not times in order, so it is damaged.")
    return values
