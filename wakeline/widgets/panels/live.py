"""The Live task's panel: the recording, the gate, the thresholds, each lead's quality and what has just happened."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QGridLayout, QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from wakeline.detectors.signals.quality import Fault
from wakeline.io.recordings.live_streams import entry_text
from wakeline.model.clock import clock_text
from wakeline.review.titles import detector_title
from wakeline.viewmodel.live import LiveReview
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.plain import RunningText, plain_label, plain_tip
from wakeline.widgets.controls.sliders import NumberControl
from wakeline.widgets.page.gutter import short_title
from wakeline.widgets.panels.base import ActionButton, SidePanel

_MOST_LEADS = 12
_SENSORS = {"eeg": "EEG", "onset": "EEG", "acc": "Accelerometer", "hr": "Heart"}
_CAUSES = {"arousal": "an arousal", "signal": "bad signal"}


class LivePanel(SidePanel):
    def __init__(self, vm: ViewModel, actions: Mapping[str, QAction]) -> None:
        super().__init__(vm)
        self._night: LiveReview | None = None
        self._controls: dict[tuple[str, str], NumberControl] = {}
        self._leads: list[RunningText] = []
        self._newest: object = None
        self.recorded, self.place, self.why = RunningText(), RunningText(), RunningText()
        self.recorded.setForegroundRole(self.foregroundRole())
        self.gate = plain_label(bold=True)
        self.gate.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.allowed = self.first_field = QCheckBox(actions["live_gate"].text())
        self.allowed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.allowed.clicked.connect(actions["live_gate"].trigger)
        self._gate_action, self._last_page = actions["live_gate"], actions["last_page"]
        self.thresholds, self.quality, self.latest = QVBoxLayout(), QGridLayout(), QListWidget()
        self.quality.setVerticalSpacing(0)
        self.latest.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.latest.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.latest.setAccessibleName("Latest")
        self.latest.itemClicked.connect(self._go_to)
        self.latest.itemActivated.connect(self._go_to)
        buttons = QHBoxLayout()
        for id, share in (("live_mark", 2), ("live_stop", 4)):
            buttons.addWidget(ActionButton(actions[id]), share)
        for part in (self.recorded, self.place, buttons, self.gate, self.why, self.allowed):
            self.column.addWidget(part) if isinstance(part, QWidget) else self.column.addLayout(part)
        for title, layout in (("Thresholds", self.thresholds), ("Signal", self.quality)):
            self.column.addWidget(plain_label(title, bold=True))
            self.column.addLayout(layout)
        self.column.addWidget(plain_label("Latest", bold=True))
        self.column.addWidget(self.latest, 1)
        vm.grew.connect(self._changed)

    def refresh(self) -> None:
        if (night := self.vm.live) is None:
            return
        if night is not self._night:
            self._night = night
            self._make_thresholds(night)
        duration = night.recording.duration
        self.recorded.setText(f"● Recording, {clock_text(duration, None)}" if duration else "Waiting for samples…")
        key = self._last_page.shortcut().toString()
        is_present = self.vm.view.stop >= duration - 1e-6
        self.place.setText(f"to {night.name}" if is_present else f"Looking back. {key} returns to the present.")
        self._show_gate(night)
        for (id, name), control in self._controls.items():
            control.show_value(night.tuning.settings(id)[name])
        self._show_quality(night)
        self._show_latest(night)

    def _make_thresholds(self, night: LiveReview) -> None:
        while self._controls:
            self._controls.popitem()[1].deleteLater()
        for id, follower in night.mirror.followers.items():
            for sensor in follower.sensors:
                own = follower.detector.parameter(follower.threshold_of(sensor))
                title = own.title if len(follower.sensors) > 1 else detector_title(night, id)
                control = self._controls[id, own.name] = NumberControl(replace(own, title=title))
                control.moved.connect(partial(self._tune, night.preview, id, own.name))
                control.settled.connect(partial(self._tune, night.tune, id, own.name))
                self.thresholds.addWidget(control)

    def _tune(self, change: Any, id: str, name: str, value: float) -> None:
        change(id, {name: value})

    def _show_gate(self, night: LiveReview) -> None:
        status, theme = night.mirror.status, self.vm.theme
        ground, ink = (theme.found, theme.paper) if status.is_open else (theme.rule, theme.ink)
        if (
            style := f"background: {ground}; color: {ink}; border-radius: 5px; padding: 5px;"
        ) != self.gate.styleSheet():
            self.gate.setStyleSheet(style)
            self.gate.setText("Gate open" if status.is_open else "Gate closed")
        if status.is_open:
            why = "A stimulus may play."
        elif not night.detectors:
            why = "No detector is watching, so it stays closed."
        elif not status.is_allowed:
            why = "Waiting for sleep onset." if status.cause == "sleep onset" else "Waiting for you to let it open."
        elif status.opens_in:
            why = f"Opens in {math.ceil(status.opens_in)} s, after {_CAUSES[status.cause]}."
        else:
            why = "An arousal is under way." if status.cause == "arousal" else "Waiting for good signal."
        self.why.setText(why)
        self.allowed.setChecked(status.is_allowed)
        self.allowed.setEnabled(self._gate_action.isEnabled())
        self._gate_action.setChecked(status.is_allowed)

    def _show_quality(self, night: LiveReview) -> None:
        """Of many leads, the bad ones go first."""
        judged = ((short_title(trace), night.fault_now(trace)) for trace in self.vm.montage if trace.shown)
        faults = [(title, fault) for title, fault in judged if fault is not None]
        if len(faults) > _MOST_LEADS:
            faults = sorted(faults, key=lambda pair: pair[1] is Fault.NONE)[:_MOST_LEADS]
        while len(self._leads) < len(faults):
            row, column = divmod(len(self._leads), 2)
            self._leads.append(label := RunningText())
            self.quality.addWidget(label, row, column)
        for label, (title, fault) in zip(self._leads, [*faults, *[("", Fault.NONE)] * _MOST_LEADS], strict=False):
            label.setText(f"⚠ {title}: {fault.text}" if fault else title and f"✓ {title}")
            label.setForegroundRole(self.foregroundRole() if fault else self.why.foregroundRole())

    def _show_latest(self, night: LiveReview) -> None:
        latest = night.mirror.latest
        if (newest := latest[-1] if latest else None) is self._newest:
            return
        self._newest = newest
        self.latest.clear()
        for told in reversed(latest):
            time = told["time"] if "time" in told else told["trigger"]
            item = QListWidgetItem(f"{self.vm.clock(time)}  {_text(night, told)}", self.latest)
            item.setToolTip(plain_tip(item.text()))
            item.setData(Qt.ItemDataRole.UserRole, time)

    def _go_to(self, item: QListWidgetItem) -> None:
        length = self.vm.view.length
        self.vm.go(self.vm.paging.at(item.data(Qt.ItemDataRole.UserRole) - length / 2, length))


def _text(night: LiveReview, told: Mapping[str, Any]) -> str:
    kind = told["kind"]
    if kind == "trigger":
        return f"Trigger: {detector_title(night, told['detector'])}"
    if kind.startswith("signal"):
        sensor = _SENSORS.get(told["sensor"], told["sensor"])
        return f"⚠ {sensor} lost: {told['cause']}" if kind == "signal_lost" else f"{sensor} is back"
    if kind.startswith("gate"):
        return "Gate opened" if kind == "gate_open" else f"Gate closed: {told['cause']}"
    return f"⚠ {told['text']}" if kind == "warning" else entry_text(told)
