"""An event's kind, subtype, exact times and note."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from wakeline.model import Event
from wakeline.review.edits.editing import check_kind
from wakeline.review.edits.kinds import event_kind
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.desk import Desk
from wakeline.widgets.dialogs import Dialog


def _editable(choices: Sequence[str], text: str) -> QComboBox:
    combo = QComboBox(editable=True)
    combo.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    combo.setCompleter(None)  # type: ignore[arg-type]
    combo.addItems(list(dict.fromkeys(choices)))
    combo.setCurrentText(text)
    return combo


def _seconds(value: float, least: float, most: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=3, singleStep=0.1, suffix=" s")
    box.setRange(min(least, value), max(most, value))
    box.setValue(value)
    return box


class EventDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk, event: Event, title: str) -> None:
        super().__init__(parent, title)
        self._event, self._desk = event, desk
        duration = desk.night.recording.duration
        self.kind = _editable(desk.event_kinds, event.kind)
        self.label = _editable([], event.label)
        self.onset, self.duration = _seconds(event.onset, 0, duration), _seconds(event.duration, 0, duration)
        self._shown = (self.onset.value(), self.duration.value())
        self.note = QLineEdit(event.note)
        self._clock = plain_label(faint=True)
        form = QFormLayout()
        rows = {"&Kind": self.kind, "&Subtype or wording": self.label, "&Onset": self.onset, "": self._clock}
        for text, field in (rows | {"&Duration": self.duration, "&Note": self.note}).items():
            form.addRow(text, field)
        self.body.addLayout(form)
        self.setMinimumWidth(460)
        self.onset.valueChanged.connect(self._show_clock)
        self.kind.currentTextChanged.connect(self._offer_labels)
        self._offer_labels(event.kind)
        self._show_clock()
        (self.label if event_kind(event.kind).subtypes else self.note).setFocus()

    def edited(self) -> Event:
        """Times that were not touched keep their full precision."""
        onset = self._event.onset if self.onset.value() == self._shown[0] else self.onset.value()
        duration = self._event.duration if self.duration.value() == self._shown[1] else self.duration.value()
        kind, label = check_kind(self.kind.currentText()), self.label.currentText()
        return replace(self._event, onset=onset, duration=duration, kind=kind, label=label, note=self.note.text())

    def _offer_labels(self, kind: str) -> None:
        text = self.label.currentText()
        used = [event.label for event in self._desk.night.corrected.events_of(kind)]
        self.label.clear()
        self.label.addItems(list(dict.fromkeys(["", *event_kind(kind).subtypes, *used]))[:60])
        # The old wording would be exported for the new kind, and read back as the old one.
        self.label.setCurrentText(text if kind == self._event.kind else "")
        self.ok.setEnabled(bool(kind.strip()))

    def _show_clock(self) -> None:
        self._clock.setText(f"at {self._desk.clock(self.onset.value(), 1)}")
