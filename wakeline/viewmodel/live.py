"""The Live task: a night that is being recorded, shown as a review that grows and that no key edits."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from wakeline.agreement import Comparison
from wakeline.detectors import Detector
from wakeline.detectors.signals.quality import Fault, Quality
from wakeline.live.engine import Engine
from wakeline.live.mirror import LeadWatch, Mirror
from wakeline.model import ACC_AXES, Detection, Evidence, Hypnogram, Kind, Scoring
from wakeline.review.detection.tuning import SETTINGS, Tuning
from wakeline.review.display.montage import Trace, derive
from wakeline.review.display.quality import Wiring, wiring
from wakeline.review.edits.scorings import CORRECTED
from wakeline.review.named_scorings import SCORINGS, Layers
from wakeline.review.opening import MARKS
from wakeline.review.review import CHOICES, Pair, Review, Task
from wakeline.review.storage.journal import Journal
from wakeline.review.storage.state import NOTE, Change, Edit, State
from wakeline.review.storage.store import Store
from wakeline.viewmodel.viewport import SHORTEST_PAGE, Paging, Viewport

_LONGEST_PAGE = 300.0
_JUDGED = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG, *ACC_AXES)


class LivePaging(Paging):
    """The last page ends at the present. Longer pages would need envelopes, which a growing night has none of."""

    @cached_property
    def lengths(self) -> list[float]:
        return [SHORTEST_PAGE, 10.0, 15.0, 30.0, 60.0, 120.0, _LONGEST_PAGE]

    def at(self, start: float, length: float) -> Viewport:
        length = min(max(length, SHORTEST_PAGE), _LONGEST_PAGE)
        return Viewport(max(min(start, self.duration - length), 0.0), length)

    def context(self, view: Viewport) -> float:
        return 0.0


class _Unsaved(Store):
    """All that matters of a live night is in its recording, so its choices are only kept in memory."""

    def assume(self, *changes: Change) -> None:
        self.state.apply(Edit(changes=changes, step=NOTE))


class _LiveLayers(Layers):
    def __init__(self, state: State, mirror: Mirror) -> None:
        super().__init__(state)
        self._mirror = mirror

    def _base(self, name: str) -> Scoring:
        return Scoring(events=self._mirror.marks) if name == MARKS else super()._base(name)


class _LiveTuning(Tuning):
    """The detectors run in the recording's process, so nothing is computed here."""

    mirror: Mirror

    def detector(self, detector_id: str) -> Detector:
        running = self.mirror.followers.get(detector_id)
        return running.detector if running else super().detector(detector_id)

    def problem(self, detector_id: str) -> None:
        return None

    def work(self, detector_id: str) -> None:
        return None

    def detection(self, detector_id: str) -> Detection:
        return self.mirror.detection(detector_id)

    def evidence(self, detector_id: str) -> tuple[Evidence, ...]:
        return self.mirror.evidence(detector_id)

    def early(self, detector_id: str) -> None:
        return None


class LiveReview(Review):
    """`order` has the night's engine call one of its methods."""

    def __init__(self, mirror: Mirror, order: Callable[..., None]) -> None:
        path = mirror.setup.record
        super().__init__(mirror.recording(), _Unsaved(Journal(path), path, "", read_only=True))
        self.mirror, self._order = mirror, order
        self.layers = _LiveLayers(self.state, mirror)
        self.tuning = tuning = _LiveTuning(self.state, lambda: self.recording, lambda: self.editing)
        tuning.mirror = mirror
        self._watches: dict[Wiring, LeadWatch] = {}
        self._marks = mirror.marks
        self.store.assume(
            self.state.change(SCORINGS, CORRECTED, {"editable": True, "order": 0}),
            self.state.change(SCORINGS, MARKS, {"order": 1}),
            self.state.change(CHOICES, "task", Task.LIVE),
            self.state.change(CHOICES, "detectors", list(mirror.followers)),
            *(self.state.change(SETTINGS, id, dict(each.settings)) for id, each in mirror.followers.items()),
        )

    @property
    def task(self) -> Task:
        return Task.LIVE

    @property
    def shown_pair(self) -> Pair:
        return Pair(self.editing.name, None)

    def paging(self) -> Paging:
        return LivePaging(Hypnogram.of(), self.recording.duration)

    def comparison(self, pair: Pair | None = None) -> Comparison | None:
        return None

    def catch_up(self) -> None:
        """Show what the mirror has taken."""
        if self._marks is not self.mirror.marks:
            self._marks = self.mirror.marks
            self.store.assume(self.state.change(SCORINGS, MARKS, {"order": 1, "count": len(self._marks)}))
        self.grow(self.mirror.recording())

    def tune(self, detector_id: str, changes: Mapping[str, object], action: str = "tune", *also: Change) -> None:
        before: Mapping[str, Any] = self.tuning.saved_settings(detector_id)
        super().tune(detector_id, changes, action, *also)
        for name, value in self.tuning.saved_settings(detector_id).items():
            if value != before[name]:
                self._order(Engine.set_threshold, detector_id, name, value)

    def mark(self, text: str, time: float) -> None:
        self._order(Engine.mark, text, time)

    def allow_gate(self, allowed: bool) -> None:
        self._order(Engine.allow_gate, allowed)

    def quality(self, trace: Trace) -> Quality | None:
        """None for the kinds of signal that are not judged live."""
        if self.signals.by_name[trace.channel].kind not in _JUDGED:
            return None
        lead = derive(self.signals, replace(trace, unit=""))
        if wiring(trace) not in self._watches:
            self._watches[wiring(trace)] = LeadWatch(lead)
        return self._watches[wiring(trace)].quality(lead)

    def fault_now(self, trace: Trace) -> Fault | None:
        if (quality := self.quality(trace)) is None:
            return None
        is_silent = self.mirror.is_silent(self.signals.by_name[trace.channel].label) or not len(quality.codes)
        return Fault.MISSING if is_silent else Fault(quality.codes[-1])
