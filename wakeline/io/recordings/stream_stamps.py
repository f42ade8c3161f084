"""When a stream's samples were taken, from the raw stamps of Lab Streaming Layer.

Stamps jitter, come bunched by chunk, and run late while a sender stalls. In all of these they soon return to the
course that the count of samples gives. Only after a dropout do they stay late.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wakeline.io.recordings.blocks import Run
from wakeline.model import Bools, Floats, Ints

LOOK_AHEAD = 5.0
"""Seconds of samples within which late stamps must catch up. After a longer stall they get twice its length."""
_LONGEST_STALL = 60.0
# One or two lost samples are bridged, as in a text recording.
_LEAST_LOST = 2.5
_JITTERS = 4.0
# Chunks that arrive together overlap by their length, since LSL counts a chunk's stamps back from its arrival.
_LEAST_JUMP_BACK = 1.5


class StampCourse(NamedTuple):
    """What a stream's stamps show. Times are in seconds."""

    period: float
    jitter: float
    least_break: float
    """How late stamps must stay to show a dropout."""
    breaks: Ints
    """The samples that follow a dropout or a jump back."""
    is_prompt: Bools
    """The samples whose stamps tell their time: those that end a chunk and were not held up."""


def stamp_course(stamps: Floats, nominal: float) -> StampCourse:
    """From two or more stamps in the order of arrival, and the stated rate in Hz."""
    from scipy.ndimage import minimum_filter1d

    steps = np.diff(stamps)
    period = _period(stamps, steps, nominal)
    late = stamps - np.arange(len(stamps)) * period
    reach = max(round(LOOK_AHEAD / period), 8) | 1
    floor = minimum_filter1d(late, reach, mode="nearest", origin=-(reach // 2))
    ends_chunk = np.append(steps > period / 2, True)
    # A dropout only makes stamps later, so how far they fall again measures the jitter alone.
    jitter = float(np.median((late - floor)[ends_chunk]))
    least = _LEAST_LOST * period + _JITTERS * jitter
    before = minimum_filter1d(late, reach, mode="nearest", origin=reach // 2)
    jumps = np.flatnonzero((steps < 0) & (before[:-1] - late[1:] > max(least, _LEAST_JUMP_BACK)))
    bounds = np.append(jumps, len(stamps))

    def stays_late(last: int) -> bool:
        wait = 1 + round(2 * min(steps[last], _LONGEST_STALL) / period)
        end = min(last + wait, bounds[np.searchsorted(bounds, last, side="right")])
        return bool(late[last + 1 : end + 1].min() - late[last] > least)

    dropouts = list(filter(stays_late, np.flatnonzero(floor[1:] - late[:-1] > least).tolist()))
    breaks = np.union1d(dropouts, jumps).astype(np.int64) + 1
    return StampCourse(period, jitter, least, breaks, ends_chunk & (late - floor <= least))


def stream_runs(stamps: Floats, nominal: float) -> tuple[list[Run], list[str]]:
    """The stretches with no dropout, in order of time and without their jitter, and warnings."""
    course = stamp_course(stamps, nominal)
    runs = [_run(stamps, course, *ends) for ends in pairwise([0, *course.breaks.tolist(), len(stamps)])]
    return _in_order(runs, course.period)


def _period(stamps: Floats, steps: Floats, nominal: float) -> float:
    """The true seconds per sample, which may be some percent off the stated rate."""
    usual = float(np.median(steps))
    if usual > 0.25 / nominal and np.mean(steps < usual / 2) < 0.001:
        return float(steps[np.abs(steps - usual) <= usual / 2].mean())
    # Over about a second, which is long beside the jitter and seldom holds a dropout.
    ends = np.flatnonzero(steps > 0.5 / nominal)
    lag = max(round(len(ends) / len(stamps) * nominal), 1)
    slopes = (stamps[ends[lag:]] - stamps[ends[:-lag]]) / (ends[lag:] - ends[:-lag])
    measured = float(np.median(slopes)) if len(slopes) else 0.0
    return measured if measured > 0.25 / nominal else 1 / nominal


def _run(stamps: Floats, course: StampCourse, first: int, stop: int) -> Run:
    prompt = first + np.flatnonzero(course.is_prompt[first:stop])
    prompt = prompt if len(prompt) else np.array([stop - 1])
    count = int(np.clip((stop - first) * course.period / LOOK_AHEAD, 1, max(len(prompt) // 4, 1)))
    blocks = np.array_split(prompt, count)
    middles = np.array([np.median(block) for block in blocks])
    late = np.array([np.median(stamps[block] - block * course.period) for block in blocks])
    corners = _corners(middles, late, max(course.period, course.jitter))
    middles, late = middles[corners], late[corners]
    numbers = np.unique([first, *middles[1:-1].astype(np.int64), stop - 1])
    if count > 1:
        from scipy.interpolate import make_interp_spline

        late = make_interp_spline(middles, late, k=1)(numbers)
    return Run(late + numbers * course.period, numbers, stop)


def _corners(x: Floats, y: Floats, tolerance: float) -> list[int]:
    """The few points that a line must join to pass within `tolerance` of all (Douglas and Peucker).

    Following every point would repeat and skip samples for nothing.
    """
    corners, waiting = [0], [len(x) - 1] if len(x) > 1 else []
    while waiting:
        ends = [corners[-1], waiting[-1]]
        between = slice(ends[0], ends[1] + 1)
        misses = np.abs(y[between] - np.interp(x[between], x[ends], y[ends]))
        if misses.max() > tolerance:
            waiting.append(ends[0] + int(misses.argmax()))
        else:
            corners.append(waiting.pop())
    return corners


def _in_order(runs: list[Run], period: float) -> tuple[list[Run], list[str]]:
    """Samples arrive in order, so a run whose stamps say otherwise is put straight after the one before it."""
    placed, shift, moved = runs[:1], 0.0, []
    for run, following in zip(runs[1:], [*runs[2:], None], strict=False):
        due = float(placed[-1].times[-1]) + period
        early = due - float(run.times[0])
        back_on_course = due + (run.stop - run.numbers[0]) * period - _LEAST_JUMP_BACK
        is_ahead = following is not None and back_on_course < following.times[0] < run.times[0]
        if is_ahead or early - shift > _LEAST_JUMP_BACK / 2:
            shift = early
            moved.append(due - float(runs[0].times[0]))
        elif early < _LEAST_JUMP_BACK / 2:
            shift = 0.0
        placed.append(run._replace(times=run.times + shift))
    if not moved:
        return placed, []
    return placed, [
        f"the time stamps jump out of order, first after {moved[0]:.6g} s. The samples were kept in the order in "
        "which they came, so check later times against the markers."
    ]
