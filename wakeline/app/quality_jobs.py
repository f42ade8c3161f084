"""Measuring the quality of the open night in the background: that of the night, and that of each row on screen."""

from collections.abc import Callable, Hashable
from functools import partial

from wakeline.detectors.signals.quality import Quality, measure
from wakeline.model import Gaps, Recording, WakelineError
from wakeline.review.display.kept import kept
from wakeline.review.display.quality import Wiring, measured, wiring
from wakeline.review.usable_time import unusable_for_scorers
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.page.columns import signal_of
from wakeline.widgets.page.view import PageView

_PROBED = 8


class QualityJobs:
    def __init__(self, vm: ViewModel, page: PageView) -> None:
        self.vm, self.page = vm, page
        self._started: set[Hashable] = set()

    def drop(self) -> None:
        while self._started:
            self.vm.jobs.drop(self._started.pop())

    def catch_up(self) -> None:
        vm, review, frame = self.vm, self.vm.night, self.page.frame
        wanted: dict[Hashable, tuple[Callable[..., object], Callable[..., None]]] = {}
        if review.unusable is None:
            night = review.recording
            measuring = kept(
                review, tuple, partial(unusable_for_scorers, night), night.channels[:_PROBED], night.overruled
            )
            wanted["unusable", night] = measuring, partial(self._keep_night, night)
        known, signals = measured(review), review.signals
        for trace in (vm.montage[row.index] for row in (frame.rows if frame else ())):
            if (name := wiring(trace)) not in known:
                channel = signal_of(vm, trace)
                work = kept(review, Quality, partial(measure, channel, beside=signals.channels), [channel], name)
                wanted["quality", name, signals] = work, partial(self._keep_row, known, name)
        for stale in self._started - wanted.keys():
            vm.jobs.drop(stale)
        for key, (task, done) in wanted.items():
            if key not in self._started:
                vm.jobs.start(key, "", task, done, unreadable, lane="display")
        self._started = set(wanted)

    def _keep_night(self, night: Recording, unusable: Gaps) -> None:
        self.vm.night.keep_unusable(night, unusable)
        if unusable:
            self.vm.night.computed.emit()

    def _keep_row(self, known: dict[Wiring, Quality], name: Wiring, quality: Quality) -> None:
        known[name] = quality
        if quality.codes.any() or self.vm.night.recording.overruled:
            self.page.redraw()


def unreadable(error: Exception) -> None:
    """The page itself says when a file cannot be read."""
    if not isinstance(error, WakelineError):
        raise error
