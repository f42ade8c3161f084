"""Recordings and detectors made of arrays."""

import re
from collections.abc import Mapping
from datetime import datetime
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.api.given import WrongType, is_a, is_file
from wakeline.detectors import Detector
from wakeline.detectors.methods.scores import Scores
from wakeline.io import limits
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.reading import completed
from wakeline.io.score_tables import SCORES, read_scores, score_columns
from wakeline.model import Channel, Floats, Kind, Recording, WakelineError
from wakeline.model.scores import ScoreSeries


def from_arrays(
    signals: Any, rate: Any = None, unit: Any = "", *, kind: Any = None, start: datetime | None = None
) -> Recording:
    """Make a recording of signals in memory.

    Parameters
    ----------
    signals : mapping or pandas.DataFrame
        An array for each channel's name. NaN is missing signal. The arrays are not copied.
    rate : float or mapping
        In Hz. Like `unit` and `kind`, it is one value for all channels, or a mapping by name.
    unit : str or mapping
        Such as "uV", "V" or "g".
    kind : Kind or mapping, optional
        By default it is told from the name.
    start : datetime, optional
        The local clock time of the first sample.

    Returns
    -------
    Recording

    Examples
    --------
    >>> night = wakeline.from_arrays({"C4-M1": np.zeros(1280)}, rate=128, unit="V")
    >>> night.duration, night.channels[0].kind == "EEG"
    (10.0, True)
    """
    if not isinstance(signals, Mapping) and not is_a(signals, "pandas", "DataFrame"):
        raise WakelineError(
            f'signals must be a dictionary such as {{"C4-M1": samples}} or a pandas table, not a '
            f"{type(signals).__name__}. For an array with a row per channel, give dict(zip(names, array))."
        )
    if not isinstance(start, datetime | None):
        raise WrongType("start", start, "a datetime")
    if not (names := list(signals)):
        raise WakelineError("signals holds no channel.")
    limits.check_channels(Path("signals"), len(names))
    about = [_by_name(value, what, names) for what, value in (("rate", rate), ("unit", unit), ("kind", kind))]
    channels = tuple(_channel(str(name), signals[name], *(each.get(name) for each in about)) for name in names)
    duration = max(channel.duration for channel in channels)
    warnings = tuple(
        f"{channel.label} lasts {channel.duration:g} s, and the longest channel {duration:g} s. Check its rate."
        for channel in channels
        if duration - channel.duration > max(1.0, 1 / channel.rate)
    )
    start = start and start.replace(tzinfo=None)
    return completed(Recording(channels, duration, start, warnings=warnings, format="arrays"), {})


def from_scores(scores: Any, rate: float | None = None, *, name: str = "") -> Detector:
    """Make a detector of your model's scores for one night.

    Parameters
    ----------
    scores : table, path or array
        A table with `time` in seconds and `score`, its file, or the scores alone. Higher means more likely.
    rate : float, optional
        For scores alone, how many there are a second, in Hz.
    name : str
        Makes the detector's id `scores-NAME` instead of `scores`.

    Returns
    -------
    Detector

    Examples
    --------
    >>> scores = np.zeros(1080)
    >>> scores[600:606] = 0.9
    >>> (event,) = wakeline.detect("night.edf", wakeline.from_scores(scores, rate=1)).events
    >>> event.onset, event.duration
    (600.0, 6.0)
    """
    if not isinstance(name, str) or not re.fullmatch(r"[\w-]*", name):
        raise WakelineError(f"name must be made of letters, digits, - and _, not {name!r}.")
    id = "-".join(filter(None, [SCORES, name.lower()]))
    if is_file(scores):
        return Scores(id, read_scores(Path(scores)))
    times, values = _times_and_scores(scores, rate)
    try:
        return Scores(id, ScoreSeries.of(times, values))
    except WakelineError as error:
        raise WakelineError(f"The table of scores {error}") from None


def _times_and_scores(scores: Any, rate: float | None) -> tuple[Floats, Floats]:
    if isinstance(scores, Mapping) or is_a(scores, "pandas", "DataFrame"):
        if rate is not None:
            raise WakelineError("A table of scores has its own times, so it takes no rate.")
        table = scores if isinstance(scores, Mapping) or scores.index.name is None else scores.reset_index()
        names = list(table)
        try:
            columns = [names[place] for place in score_columns(list(map(str, names)))]
        except WakelineError as error:
            raise WakelineError(f"The table of scores {error}") from None
        times, values = (_numbers(table[column], f"The column {column}").astype(float) for column in columns)
        if len(times) != len(values):
            raise WakelineError(f"The table of scores has {len(times)} times and {len(values)} scores.")
        return times, values
    values = _numbers(scores, "scores").astype(float)
    return np.arange(len(values)) / _rate(rate, "scores"), values


def _by_name(value: Any, what: str, names: list[Any]) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(names, value)
    if unknown := [name for name in value if name not in names]:
        raise WakelineError(f"{what} names {unknown[0]!r}, which is no channel: {', '.join(map(str, names))}.")
    return value


def _channel(label: str, samples: Any, rate: Any, unit: Any, kind: Any) -> Channel:
    values, rate = _numbers(samples, label), _rate(rate, label)
    limits.check_duration(Path(label), len(values) / rate)
    if not isinstance(unit, str | None):
        raise WrongType("unit", unit, 'text such as "uV", or a dictionary of such by channel')
    kinds = {each.lower(): each for each in Kind}
    if kind is not None and str(kind).lower() not in kinds:
        raise WakelineError(f"{kind!r} is not a kind of channel. Use one of: {', '.join(Kind)}.")
    measures = recognise_kind(label, unit or "") if kind is None else kinds[str(kind).lower()]
    return Channel.from_array(label, measures, rate, unit or "", values)


def _rate(rate: Any, label: str) -> float:
    if not isinstance(rate, Real) or isinstance(rate, bool):
        raise WakelineError(f"The rate of {label} must be a number of values a second, such as rate=128, not {rate!r}.")
    limits.check_rate(Path(label), float(rate))
    return float(rate)


def _numbers(given: Any, label: str) -> Floats:
    try:
        values = np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else np.asarray(given)
        values = values.astype(float) if values.dtype == object else values
    except (TypeError, ValueError, RuntimeError):
        values = np.array("")
    if values.dtype.kind not in "biuf" or not values.ndim:
        raise WakelineError(f"{label} must be an array of real numbers.")
    if not values.size or max(values.shape) != values.size:
        raise WakelineError(f"{label} must be one series of values, but has the shape {values.shape}.")
    return values.reshape(-1)
