"""Sharing the page's height among the lanes, the rows and the evidence."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from wakeline.model import Kind
from wakeline.review.display.montage import share_of
from wakeline.review.display.trends import wrist_axis
from wakeline.viewmodel.hosts import TOLD_BY_ROW
from wakeline.viewmodel.model import Task, ViewModel
from wakeline.widgets.page.frame import COUNTS, DETECTOR, SCORING, STAGE, Frame, Lane, Pane, Row, Screen

ROOMY = 850
"""A window that is higher than this can spare room for more than the traces."""
_SCORED_ON = (Kind.EOG, Kind.EEG, Kind.EMG, Kind.ECG)
# The least share of the window's height that those get: with a full PSG's seven rows, and in proportion with fewer.
_LEAST_OF_WINDOW = {Task.SCORE: 0.505, Task.REVIEW: 0.455}
_LEAST_OTHERWISE = 0.38
_FULL_SHARES = 12.0


def row_shares(vm: ViewModel) -> list[float]:
    channels = vm.night.recording.by_name
    return [share_of(trace, channels[trace.channel].kind) for trace in vm.montage]


def least_row(line: int) -> int:
    return line + 1


def wanted_height(vm: ViewModel, line: int, window: int) -> int:
    """What the page needs in a window of this height, so that the traces have their share."""
    (main, slow), lanes, shares = vm.panes, _lanes(vm, line, window), row_shares(vm)
    scored_on = _scored_on(vm, [*main, *slow])
    others = sum(max(shares[index], 1) for index in (*main, *slow) if index not in scored_on)
    rows = _due(vm, scored_on, window) + others * least_row(line) * (1.5 if window > ROOMY else 1)
    return lanes[-1].bottom + _evidence_height(vm, line, window) + _header_height(vm, line, window) + math.ceil(rows)


def lay_out(vm: ViewModel, width: int, height: int, window: int, screen: Screen, first_row: int) -> Frame:
    """`window` is the window's height, and `first_row` how many traces are scrolled off the top."""
    line, (main, slow) = screen.line, vm.panes
    lanes, axis = _lanes(vm, line, window), _axis_height(line, window)
    top, evidence, header = lanes[-1].bottom, _evidence_height(vm, line, window), _header_height(vm, line, window)
    room, shares, least = max(height - top - evidence - header, 1), row_shares(vm), least_row(line)
    seen, hidden = _scrolled([*main, *slow], shares, room, least, first_row)
    upper = [index for index in seen if index in main]
    if len(upper) == len(seen):
        room += header
    heights = _heights({index: shares[index] for index in seen}, room, least)
    scored_on = _scored_on(vm, seen)
    due = min(_due(vm, scored_on, window), room - least * (len(seen) - len(scored_on)))
    # Heights that the user has dragged are left as they are.
    if sum(heights[index] for index in scored_on) < due and not any(vm.montage[index].share for index in seen):
        heights |= _heights({index: shares[index] for index in scored_on}, due, least)
        heights |= _heights({index: shares[index] for index in seen if index not in scored_on}, room - due, least)
    edges = [top + round(edge) for edge in accumulate(heights.values(), initial=0.0)]
    rows = [Row(index, edge, below - edge) for index, (edge, below) in zip(seen, pairwise(edges), strict=True)]
    if len(upper) == len(seen):
        return Frame(width, height, screen, axis, lanes, Pane(0, top, top + room, tuple(rows)), None, hidden)
    cut, shift = edges[len(upper)], evidence + header
    lower = tuple(Row(row.index, row.top + shift, row.height) for row in rows[len(upper) :])
    panes = Pane(0, top, cut, tuple(rows[: len(upper)])), Pane(cut + evidence, cut + shift, height, lower, slow=True)
    return Frame(width, height, screen, axis, lanes, *panes, hidden)


def _scored_on(vm: ViewModel, indices: list[int]) -> list[int]:
    channels = vm.night.recording.by_name
    return [index for index in indices if channels[vm.montage[index].channel].kind in _SCORED_ON]


def _due(vm: ViewModel, scored_on: list[int], window: int) -> float:
    shares = row_shares(vm)
    fullness = min(sum(shares[index] for index in scored_on) / _FULL_SHARES, 1)
    return _LEAST_OF_WINDOW.get(vm.task, _LEAST_OTHERWISE) * fullness * window


def _axis_height(line: int, window: int) -> int:
    return line + (4 if window > ROOMY else 2)


def _evidence_height(vm: ViewModel, line: int, window: int) -> int:
    return max(window // 16, 3 * line + 1) if vm.shows_evidence else 0


def _header_height(vm: ViewModel, line: int, window: int) -> int:
    """Of the slow pane: its clock, and the names of its events if it has any."""
    if not (slow := vm.panes[1]):
        return 0
    return _axis_height(line, window) + (line + 1 if _has_named_events(vm, slow) else 0)


def _lanes(vm: ViewModel, line: int, window: int) -> tuple[Lane, ...]:
    (scorings, detectors), roomy = vm.lanes, window > ROOMY
    names = [*((SCORING, name) for name in scorings if _has_lane(vm, name)), *((DETECTOR, id) for id in detectors)]
    lanes = [Lane(STAGE, "", _axis_height(line, window), 2 * line + (10 if roomy else -2))]
    for role, name in names:
        lanes.append(Lane(role, name, lanes[-1].bottom, line + (8 if roomy and len(names) < 8 else 4)))
    if wrist_axis(vm.night) and not vm.live:
        lanes.append(Lane(COUNTS, "", lanes[-1].bottom, max(window // 8, 3 * line)))
    return tuple(lanes)


def _has_lane(vm: ViewModel, name: str) -> bool:
    """A scoring gets one when it has something to put there. The edited one's stages are in the stage lane."""
    scoring = vm.night.layers[name].scoring
    return bool(scoring.events) or (name != vm.night.editing.name and scoring.hypnogram.is_scored)


def _has_named_events(vm: ViewModel, indices: list[int]) -> bool:
    scoring, hosts = vm.night.corrected, vm.hosts
    kinds = (kind for kind in scoring.kinds if kind not in TOLD_BY_ROW)
    return any(hosts.of(kind, scoring.events_of(kind)[0].channel) in indices for kind in kinds)


def _scrolled(order: list[int], shares: list[float], room: int, least: int, first_row: int) -> tuple[list[int], int]:
    """The rows that are seen, and how far they can be scrolled. A row of share 1 is never lower than `least`."""

    def fitting(indices: Sequence[int]) -> int:
        needed = accumulate(least * max(shares[index], 1) for index in indices)
        return max(sum(total <= room + 0.5 for total in needed), 1)

    hidden = max(len(order) - fitting(order[::-1]), 0)
    rest = order[min(first_row, hidden) :]
    return rest[: fitting(rest)], hidden


def _heights(shares: dict[int, float], room: float, least: float) -> dict[int, float]:
    """In proportion to the shares, except that none is lower than `least` while there is room for that."""
    least, left, total = min(least, room / max(len(shares), 1)), room, sum(shares.values())
    for share in sorted(shares.values())[:-1]:
        if share * left / total < least:
            left, total = left - least, total - share
    return {index: max(share * left / total, least) for index, share in shares.items()}
