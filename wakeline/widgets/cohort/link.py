"""Keeps the main window's detector, sliders and options in step with the cohort's, while one of its nights is open."""

from dataclasses import asdict

from PySide6.QtCore import QObject, QTimer, Signal

from wakeline.cohort import Night
from wakeline.model import WakelineError
from wakeline.review.detection.tuning import SETTINGS
from wakeline.review.queue.progress import seen_share
from wakeline.review.review import CHOICES, Review
from wakeline.widgets.cohort.model import CohortModel

# Edits come in runs, and each makes the cohort read the night again.
_PAUSE = 400


class Link(QObject):
    """`night` is the cohort's night that the main window shows, if it shows one."""

    moved = Signal()

    def __init__(self, shared: CohortModel) -> None:
        super().__init__(shared)
        self.shared, self.vm = shared, shared.vm
        self.night: Night | None = None
        self._by_path = {night.recording: night for night in shared.cohort.nights}
        self._busy, self._blind = False, False
        self._state: object = None
        self._edited: set[str] = set()
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._reload)
        self.vm.opened.connect(self._opened)
        for signal in self.vm.changes:
            signal.connect(self._follow_night)
        shared.tuned.connect(self._follow_cohort)
        self._find_night()
        self._follow_night()

    @property
    def is_idle(self) -> bool:
        return not self._timer.isActive()

    def is_hidden(self, name: str) -> bool:
        """Whether this night is being scored blind."""
        return self._blind and self.night is not None and self.night.name == name

    def end(self) -> None:
        self._timer.stop()
        self.vm.opened.disconnect(self._opened)
        for signal in self.vm.changes:
            signal.disconnect(self._follow_night)

    @property
    def _review(self) -> Review | None:
        review = self.vm.review
        return review if review and self.night and review.store.recording == self.night.recording else None

    def _find_night(self) -> None:
        review = self.vm.review
        self.night = self._by_path.get(review.store.recording) if review else None
        self._state, self._blind = review and self._state_of(review), bool(review and review.blind)

    def _opened(self) -> None:
        self._find_night()
        self._follow_cohort(opening=True)
        self.moved.emit()

    def _follow_night(self) -> None:
        review = self._review
        if review is None or self.night is None or self._busy:
            return
        if review.blind != self._blind:
            self._blind = review.blind
            self._follow_cohort(opening=True)
            self.moved.emit()
        held = bool(review.tuning.previews)
        if not held and (state := self._state_of(review)) != self._state:
            self._state = state
            self._edited.add(self.night.name)
            self._timer.start()
        if review.active and not review.blind:
            self._busy = True
            try:
                settings = review.tuning.settings(review.active)
                self.shared.change(
                    settings,
                    detector=review.active,
                    options=review.options,
                    held=held,
                    fits=review.tuning.fits(review.active),
                )
            except WakelineError as error:
                self.shared.said.emit(str(error))
            finally:
                self._busy = False

    def _follow_cohort(self, *, opening: bool = False) -> None:
        review = self._review
        if review is None or review.blind or self._busy:
            return
        config, change = self.shared.config, review.state.change
        self._busy = True
        try:
            # Assumed, not saved, so that walking through a cohort leaves no files behind.
            if review.active != config.detector:
                lanes = list(dict.fromkeys([*review.detectors, config.detector]))
                review.store.assume(change(CHOICES, "detectors", lanes), change(CHOICES, "active", config.detector))
            if review.options != config.options:
                review.store.assume(change(CHOICES, "options", asdict(config.options)))
            if self.shared.held:
                review.preview(config.detector, config.settings)
            elif opening and not any(edit.settings for edit in review.state.history):
                review.store.assume(
                    change(SETTINGS, config.detector, dict(config.settings)),
                    review.tuning.fits_change(config.detector, config.fits),
                )
            else:
                # A night with a history may have settings of its own, and undo must bring them back.
                review.tune(
                    config.detector,
                    config.settings,
                    "take the cohort's settings",
                    review.tuning.fits_change(config.detector, config.fits),
                )
            review.computed.emit()
        except WakelineError as error:
            self.shared.said.emit(str(error))
        finally:
            self._busy = False

    def _state_of(self, review: Review) -> object:
        chosen = dict(review.tuning.chosen(self.shared.detector))
        return review.reference.scoring, review.recording, chosen, seen_share(review)

    def _reload(self) -> None:
        names, self._edited = self._edited, set()
        self.shared.reload(*names)
