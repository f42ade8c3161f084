"""Sharing the page's height among the lanes, the rows and the evidence."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from wakeline.review.display.montage import share_of
from wakeline.viewmodel.hosts import TOLD_BY_ROW
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.page.frame import DETECTOR, SCORING, STAGE, Frame, Lane, Pane, Row, Screen

_ROOMY = 650


def row_shares(vm: ViewModel) -> list[float]:
    channels = vm.night.recording.by_name
    return [share_of(trace, channels[trace.channel].kind) for trace in vm.montage]


def least_row(screen: Screen) -> int:
    return screen.line + 2


def lay_out(vm: ViewModel, width: int, height: int, screen: Screen, first_row: int) -> Frame:
    """`first_row` is how many traces are scrolled off the top."""
    line, axis = screen.line, screen.line + (4 if height > _ROOMY else 2)
    lanes = _lanes(vm, axis, line, roomy=height > _ROOMY)
    top = lanes[-1].top + lanes[-1].height
    evidence = max(height // 14, 3 * line + 1) if vm.shows_evidence else 0
    main, slow = vm.panes
    header = axis + (line + 2) * _has_named_events(vm, slow) if slow else 0
    room, shares, least = max(height - top - evidence - header, 1), row_shares(vm), least_row(screen)
    seen, hidden = _scrolled([*main, *slow], shares, room, least, first_row)
    upper = [index for index in seen if index in main]
    room += header * (len(upper) == len(seen))
    heights = _heights([shares[index] for index in seen], room, least)
    edges = [top + round(edge) for edge in accumulate(heights, initial=0.0)]
    rows = [Row(index, edge, below - edge) for index, (edge, below) in zip(seen, pairwise(edges), strict=True)]
    if len(upper) == len(seen):
        return Frame(width, height, screen, axis, lanes, Pane(0, top, top + room, tuple(rows)), None, hidden)
    cut, shift = edges[len(upper)], evidence + header
    lower = tuple(Row(row.index, row.top + shift, row.height) for row in rows[len(upper) :])
    panes = Pane(0, top, cut, tuple(rows[: len(upper)])), Pane(cut + evidence, cut + shift, height, lower, slow=True)
    return Frame(width, height, screen, axis, lanes, *panes, hidden)


def _lanes(vm: ViewModel, top: int, line: int, *, roomy: bool) -> tuple[Lane, ...]:
    scorings, detectors = vm.lanes
    names = [*((SCORING, name) for name in scorings), *((DETECTOR, name) for name in detectors)]
    stage = Lane(STAGE, "", top, 2 * line + (10 if roomy else -2))
    height = line + (8 if roomy and len(names) < 8 else 3)
    return stage, *(Lane(*name, top + stage.height + place * height, height) for place, name in enumerate(names))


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


def _heights(shares: list[float], room: float, least: float) -> list[float]:
    """In proportion to the shares, except that none is lower than `least` while there is room for that."""
    least, left, total = min(least, room / max(len(shares), 1)), room, sum(shares)
    for share in sorted(shares)[:-1]:
        if share * left / total < least:
            left, total = left - least, total - share
    return [max(share * left / total, least) for share in shares]
