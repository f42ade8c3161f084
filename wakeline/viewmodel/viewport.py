"""Which part of the night is on the page. Plain arithmetic, so that it can be tested without a window."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from wakeline.model import Hypnogram, WakelineError
from wakeline.model.clock import DAY, clock_text, parse_clock
from wakeline.review.named_scorings import epoch_range

SHORTEST_PAGE = 5.0
_EPOCHS = (1, 2, 4, 10, 20, 60, 120, 240, 480, 1440)
_CONTEXT = 0.05
_LONG_PAGE = 10
"""On a page of more epochs than this, no event can be judged or placed."""
SPLIT_LENGTHS = (120.0, 180.0, 300.0, 600.0)
"""What the slow pane of a split page can show."""


def next_split_length(length: float, step: int) -> float:
    nearest = min(range(len(SPLIT_LENGTHS)), key=lambda place: abs(SPLIT_LENGTHS[place] - length))
    return SPLIT_LENGTHS[min(max(nearest + step, 0), len(SPLIT_LENGTHS) - 1)]


@dataclass(frozen=True)
class Viewport:
    """The page from `start` for `length` seconds."""

    start: float = 0.0
    length: float = 30.0

    @property
    def stop(self) -> float:
        return self.start + self.length

    @property
    def middle(self) -> float:
        return self.start + self.length / 2

    def holds(self, onset: float, end: float) -> bool:
        return self.start - 1e-6 <= onset and end <= self.stop + 1e-6


class Paging:
    """Moves a viewport within a night of `duration` seconds, in step with its grid of epochs."""

    def __init__(self, grid: Hypnogram, duration: float) -> None:
        self.grid = grid
        self.duration = duration
        self.epochs = epoch_range(grid, duration)

    @cached_property
    def lengths(self) -> list[float]:
        """The page lengths on offer; the last is the whole night, or one epoch if the night is shorter."""
        epoch = self.grid.epoch_length
        whole = max(self.duration, epoch)
        offered = {SHORTEST_PAGE, 10.0, 15.0, 30.0, *(epoch * count for count in _EPOCHS)}
        return [*sorted(length for length in offered if SHORTEST_PAGE <= length < whole), whole]

    def is_long(self, view: Viewport) -> bool:
        return view.length > _LONG_PAGE * self.grid.epoch_length

    def context(self, view: Viewport) -> float:
        """The seconds shown greyed on either side of the page."""
        return _CONTEXT * view.length if view.length <= 4 * self.grid.epoch_length else 0.0

    def around(self, view: Viewport, length: float) -> tuple[float, float]:
        """The start and length of the slow pane. The page is in its middle, except at the ends of the night."""
        first, last = min(view.start, 0.0), max(view.stop, self.duration)
        length = min(next_split_length(length, 0), self.duration)
        return min(max(view.middle - length / 2, first), last - length), length

    def at(self, start: float, length: float) -> Viewport:
        length = min(max(length, SHORTEST_PAGE), self.lengths[-1])
        epoch = self.grid.epoch_length
        first = self.grid.epoch_onset(self.epochs.start)
        last = (
            max(self.grid.epoch_onset(self.epochs.stop) - length, first) if length >= epoch else self.duration - length
        )
        start = min(max(start, first), max(last, first))
        if length >= self.duration > epoch:
            start = 0.0
        return Viewport(float(start), float(length))

    def turn(self, view: Viewport, pages: int) -> Viewport:
        """Whole pages on, back onto the grid if scrolling had left it."""
        step = min(view.length, self.grid.epoch_length)
        place = (view.start + pages * view.length - self.grid.onset) / step
        snapped = (place + 1e-6) // 1 if pages > 0 else -((-place + 1e-6) // 1)
        return self.at(self.grid.onset + snapped * step, view.length)

    def to_time(self, view: Viewport, time: float) -> Viewport:
        """The page on the grid that holds `time`; on a page of several epochs, that one is in the middle."""
        step = min(view.length, self.grid.epoch_length)
        start = self.grid.onset + (time - self.grid.onset + 1e-6) // step * step
        return self.at(start - (view.length / step - 1 + 1e-6) // 2 * step, view.length)

    def to_span(self, view: Viewport, onset: float, end: float) -> Viewport:
        """On the grid if the span fits there with some seconds before it to judge by; otherwise around it."""
        page = self.to_time(view, onset)
        if onset - page.start >= min(3.0, view.length / 10) and end <= page.stop:
            return page
        return self.at(onset - max((view.length - (end - onset)) / 2, view.length / 6), view.length)

    def zoom(self, view: Viewport, length: float, anchor: float) -> Viewport:
        """Keep `anchor` under the mouse."""
        return self.at(anchor - (anchor - view.start) * length / view.length, length)

    def to_run(self, onset: float, end: float, shortest: float) -> Viewport:
        """A page with these epochs in its middle, and as much again on either side."""
        wanted = max(3 * (end - onset), shortest)
        length = next((length for length in self.lengths if length >= wanted), self.lengths[-1])
        return self.to_time(Viewport(length=length), (onset + end) / 2)

    def next_length(self, view: Viewport, step: int) -> float:
        lengths = self.lengths
        if step > 0:
            return next((length for length in lengths if length > view.length * 1.001), lengths[-1])
        return next((length for length in reversed(lengths) if length < view.length * 0.999), lengths[0])

    def to_epoch(self, view: Viewport, index: int) -> Viewport:
        """A page with all of this epoch on it: this one if it has, and a longer one if it is too short."""
        if view.holds(*self.recorded(index, index)):
            return view
        return self.at(self.grid.epoch_onset(index), max(view.length, self.grid.epoch_length))

    def recorded(self, first: int, last: int) -> tuple[float, float]:
        """These epochs' stretch, less what lies before or after the recording."""
        return max(self.grid.epoch_onset(first), 0.0), min(self.grid.epoch_onset(last + 1), self.duration)

    def whole_epochs(self, start: float, stop: float) -> range:
        """Those with all that was recorded of them in this stretch."""
        first = self.epochs.start if start <= 1e-6 else self.grid.index_at(start - 1e-6) + 1
        last = self.epochs.stop if stop >= self.duration - 1e-6 else self.grid.index_at(stop + 1e-6)
        return range(first, max(first, last))

    def within_night(self, index: int) -> int:
        return min(max(index, self.epochs.start), self.epochs.stop - 1)

    def time_of(self, text: str, clock: float | None, near: float) -> float:
        """The time that a user means by an epoch's number, a clock time, "+h:mm:ss" or seconds with "s".

        `clock` is the first sample's time of day. On a recording of several days, the day nearest `near` is meant.
        """
        text = text.strip().lower()
        if re.fullmatch(r"[0-9]{1,9}", text):
            if not 1 <= int(text) <= len(self.epochs):
                raise WakelineError(f"This night has epochs 1 to {len(self.epochs)}.")
            return max(self.grid.epoch_onset(self.epochs.start + int(text) - 1), 0.0)
        seconds = re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?) ?s", text)
        time = float(seconds[1].replace(",", ".")) if seconds else parse_clock(text.removeprefix("+"))
        if time is None:
            raise WakelineError(f"“{text}” is not an epoch's number or a time such as 02:26, +3:25:30 or 12330 s.")
        times = [time]
        if clock is not None and not seconds and not text.startswith("+"):
            times = [
                (time - math.floor(clock)) % DAY + day * DAY - clock % 1 for day in range(int(self.duration // DAY) + 1)
            ]
        if not (inside := [max(each, 0.0) for each in times if each < self.duration]):
            raise WakelineError(
                f"{text} is outside this night, {clock_text(0, clock)} to {clock_text(self.duration, clock)}."
            )
        return min(inside, key=lambda each: abs(each - near))

    def number(self, index: int) -> int:
        """An epoch's number as people count: the first that holds some of the recording is 1."""
        return index - self.epochs.start + 1
