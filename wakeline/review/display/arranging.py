"""Changes to a montage, which the page's menus and drags, the keys and the montage dialog share."""

from collections.abc import Callable, Collection
from dataclasses import replace

from wakeline.detectors.channels.electrodes import MASTOIDS
from wakeline.detectors.channels.leads import wirings
from wakeline.model import Recording, unit_factor
from wakeline.review.display.defaults import default_trace
from wakeline.review.display.montage import Montage, Trace, fits, step_scale

# Each can be read on both themes' paper.
COLOURS = {
    "By kind": "",
    "Blue": "#2f7fd1",
    "Green": "#009e73",
    "Orange": "#d55e00",
    "Purple": "#b263a8",
    "Ochre": "#b08800",
    "Grey": "#808891",
}
FILTERS = {"high_pass": "High-pass", "low_pass": "Low-pass", "notch": "Notch"}
_CORNERS = {
    "high_pass": (0.05, 0.1, 0.16, 0.3, 0.5, 1, 3, 5, 10, 20),
    "low_pass": (1, 3, 5, 15, 25, 30, 35, 40, 70, 100),
    "notch": (50, 60),
}


def changed(montage: Montage, places: Collection[int | None], change: Callable[[Trace], Trace]) -> Montage:
    return tuple(change(trace) if place in places else trace for place, trace in enumerate(montage))


def with_gain(montage: Montage, index: int | None, steps: int) -> Montage:
    """Of one trace, or with None of all."""
    places = range(len(montage)) if index is None else [index]
    return changed(montage, places, lambda trace: replace(trace, scale=step_scale(trace.scale, steps)))


def with_corner(trace: Trace, name: str, hertz: float) -> Trace:
    return replace(trace, band=replace(trace.band, **{name: hertz}))


def moved(montage: Montage, index: int, before: int) -> Montage:
    """With the trace at `index` put in front of the one that is now at `before`."""
    traces = list(montage)
    traces.insert(before - (before > index), traces.pop(index))
    return tuple(traces)


def corner_choices(trace: Trace, name: str, rate: float) -> list[tuple[str, float]]:
    """Only corners below half the channel's rate exist."""
    corners = sorted({hertz for hertz in (*_CORNERS[name], getattr(trace.band, name)) if 0 < hertz < rate / 2})
    return [("Off", 0.0), *((f"{hertz:g} Hz", float(hertz)) for hertz in corners)]


def reference_choices(recording: Recording, trace: Trace) -> list[tuple[str, tuple[str, ...]]]:
    """Only a channel in a unit that converts can be subtracted. Mastoids come first."""
    channels = recording.by_name
    names = [name for name in channels if name != trace.channel and unit_factor(channels[name].unit, trace.unit)]
    sides = {w.electrode: name for name, w in wirings(recording).items() if w.is_mastoid and name in names}
    mastoids = tuple(sides[side] for side in MASTOIDS if side in sides)
    offered = [*((name,) for name in mastoids), mastoids, *((name,) for name in names), trace.references]
    texts = {each: each[0] if len(each) == 1 else f"Mean of {' and '.join(each)}" for each in offered if each}
    return [("As recorded", ()), *((text, each) for each, text in texts.items())]


def followed(montage: Montage, before: Recording, now: Recording) -> Montage:
    """A channel of another kind or unit needs other filters and another scale; a new one needs a row."""
    old, new = before.by_name, now.by_name

    def refit(trace: Trace) -> Trace:
        one, other = old[trace.channel], new[trace.channel]
        if (one.kind, one.unit) == (other.kind, other.unit) and fits(now, trace):
            return trace
        # Whoever corrects a channel's kind wants to see it, though it was hidden for being unknown.
        fresh = replace(default_trace(trace.channel, other), shown=trace.shown or one.kind != other.kind)
        return derived if fits(now, derived := fresh.against(trace.references)) else fresh

    kept = [refit(trace) for trace in montage if trace.channel in new]
    return (*kept, *(default_trace(name, new[name]) for name in new if name not in old))
