"""Events that a recording keeps as a channel, which is 0 except while one lasts."""

import numpy as np

from wakeline.model import Event, Floats, Kind, Progress, Recording, Scoring, WakelineError, no_progress

_MOST_VALUES = 16
_MOST_MARKS = 100_000
_CHUNK = 1_000_000


def marker_channels(recording: Recording) -> list[str]:
    """Those that could be one, and first those whose name says so."""
    names = (name for name, channel in recording.by_name.items() if channel.kind == Kind.OTHER)
    return sorted(names, key=lambda name: not any(word in name.casefold() for word in ("event", "mark")))


def marker_scoring(recording: Recording, name: str, kind: str, progress: Progress = no_progress) -> Scoring:
    """An event for each run of one value. Where the channel has several values, an event's note gives its own."""
    starts, values = _steps(recording, name, progress)
    channel = recording.by_name[name]
    ends = np.append(starts[1:], channel.length / channel.rate)
    marked = np.flatnonzero(values).tolist()
    if not marked:
        raise WakelineError(f"{name} has no marks: it is 0 throughout.")
    is_coded = len(np.unique(values[marked])) > 1
    events = (
        Event(
            float(starts[at]), float(ends[at] - starts[at]), kind, note=f"{name} = {values[at]:g}" if is_coded else ""
        )
        for at in marked
    )
    return Scoring(events=tuple(events), start=recording.start)


def _steps(recording: Recording, name: str, progress: Progress) -> tuple[Floats, Floats]:
    """The times at which the channel takes another value, and those values."""
    channel, starts, values = recording.by_name[name], np.zeros(1), np.zeros(1)
    for first in range(0, channel.length, _CHUNK):
        progress(first / channel.length)
        last = min(first + _CHUNK, channel.length)
        # Whole numbers that were stored in an EDF's scaled steps come back a little off.
        samples = np.nan_to_num(channel.read(first / channel.rate, last / channel.rate)).round(2)
        places = np.flatnonzero(np.diff(samples, prepend=values[-1]))
        starts, values = np.append(starts, (first + places) / channel.rate), np.append(values, samples[places])
        if len(starts) > 2 * _MOST_MARKS or len(np.unique(values)) > _MOST_VALUES:
            raise WakelineError(
                f"{name} looks like a signal. A marker channel is 0 between its marks, and has at most "
                f"{_MOST_VALUES} values and {_MOST_MARKS:,} marks."
            )
    if len(values) > 1 and starts[1] == 0 and values[1:].all():
        raise WakelineError(f"{name} is never 0, so it has no marks to tell from the time between them.")
    return starts, values
