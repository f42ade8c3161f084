"""A tab whose content takes a while, and is worked out only while it can be seen."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from wakeline.widgets.cohort.model import CohortModel
from wakeline.widgets.event_loop import follow
from wakeline.widgets.guard import guarded

_PAUSE = 150


@guarded
class SlowTab(QWidget):
    """`catch_up` starts the job `key` if what it shows is out of date; `draw` shows what there is."""

    key: str

    def __init__(self, shared: CohortModel) -> None:
        super().__init__()
        self.shared = shared
        self.column = QVBoxLayout(self)
        self.asked_for: object = None
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._catch_up)
        # Drawing waits its turn, so that a slider stays smooth.
        self._painter = QTimer(self, singleShot=True, interval=_PAUSE // 3)
        self._painter.timeout.connect(self._draw_if_seen)
        for signal in (shared.tuned, shared.measured):
            signal.connect(self.changed)
        follow(self, self._draw_if_seen, shared.vm.restyled)

    @property
    def is_idle(self) -> bool:
        return not (self._timer.isActive() or self._painter.isActive())

    def catch_up(self) -> None:
        raise NotImplementedError

    def draw(self) -> None:
        raise NotImplementedError

    def changed(self) -> None:
        if self.isVisible():
            self._timer.start()
            if not self._painter.isActive():
                self._painter.start()

    def showEvent(self, event: QShowEvent) -> None:
        self.draw()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
        if self.key in self.shared.vm.jobs.running:
            self.shared.vm.jobs.drop(self.key)
            self.asked_for = None

    def _catch_up(self) -> None:
        if self.shared.is_current and not self.shared.held:
            self.draw()
            self.catch_up()

    def _draw_if_seen(self) -> None:
        if self.isVisible():
            self.draw()
