"""Playing the night at a chosen speed, so that each trigger shows when it would have fired."""

import time

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QToolBar

from wakeline.review.titles import detector_title
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label

SPEEDS = (1, 2, 5, 10, 30, 60, 300)
_FRAME = 40


class ReplayBar(QToolBar):
    """Shown while a replay is on. Turning the page by hand carries the replay along."""

    def __init__(self, vm: ViewModel) -> None:
        super().__init__("Replay", movable=False)
        self.setObjectName("replay")
        self.vm = vm
        self._last_tick = 0.0
        self._timer = QTimer(self, interval=_FRAME)
        self._timer.timeout.connect(self._tick)
        self.speed = Combo("Speed", "Seconds of the night for each second of yours.").offer(
            ((f"{s}×", s) for s in SPEEDS), 5
        )
        self.now, self.fired = plain_label(bold=True), plain_label()
        self.addWidget(plain_label(" Replay "))
        self.pause = self.addAction("Pause", self.play_or_pause)
        self.addAction("Stop", self.stop)
        for widget in (self.speed, self.now, self.fired):
            self.addWidget(widget)
        self.hide()
        vm.moved.connect(self._page_moved)

    @property
    def is_playing(self) -> bool:
        return self._timer.isActive()

    def play_or_pause(self) -> None:
        if self.vm.replay_time is None or self.vm.replay_time >= self.vm.night.recording.duration:
            self.fired.setText("  No trigger yet.")
            self._set_time(max(self.vm.view.start, 0.0))
            self.show()
        self._timer.stop() if self.is_playing else self._timer.start()
        self._last_tick = time.monotonic()
        self.pause.setText("Pause" if self.is_playing else "Play")

    def stop(self) -> None:
        self._timer.stop()
        self.hide()
        if self.vm.replay_time is not None:
            self.vm.replay_time = None
            self.vm.measured.emit()

    def change_speed(self, step: int) -> None:
        self.speed.setCurrentIndex(min(max(self.speed.currentIndex() + step, 0), len(SPEEDS) - 1))

    def advance(self, seconds: float) -> None:
        vm, before = self.vm, self.vm.replay_time or 0.0
        now = min(before + seconds, vm.night.recording.duration)
        self._announce(before, now)
        self._set_time(now)
        if now >= vm.night.recording.duration:
            self._timer.stop()
            self.pause.setText("Play")
        elif now >= vm.view.stop:
            vm.go(vm.paging.turn(vm.view, int((now - vm.view.start) // vm.view.length)))

    def _tick(self) -> None:
        self._last_tick, before = time.monotonic(), self._last_tick
        self.advance((self._last_tick - before) * self.speed.value)

    def _set_time(self, now: float) -> None:
        self.vm.replay_time = now
        self.now.setText(f"  {self.vm.clock(now)}")
        self.vm.measured.emit()

    def _page_moved(self) -> None:
        view, now = self.vm.view, self.vm.replay_time
        if now is not None and not view.start <= now <= view.stop:
            self._set_time(max(view.start, 0.0))

    def _announce(self, before: float, now: float) -> None:
        fired = []
        for detector_id in self.vm.lanes[1]:
            if detection := self.vm.night.tuning.detection(detector_id):
                events = detection.events
                for index in np.flatnonzero((events.trigger > before) & (events.trigger <= now)).tolist():
                    fired.append(
                        (events.trigger[index], events.onset[index], detector_title(self.vm.night, detector_id))
                    )
        if fired:
            trigger, onset, name = max(fired)
            self.fired.setText(
                f"  ● {name} fired at {self.vm.clock(trigger, 1)}, {trigger - onset:.1f} s after its onset."
            )
