"""An event's kind, subtype, exact times and note."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from wakeline.model import Event, WakelineError
from wakeline.review.edits.editing import check_kind
from wakeline.review.edits.kinds import READY_KINDS, event_kind
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.dialogs import Dialog


def _editable(choices: Sequence[str], text: str) -> QComboBox:
    combo = QComboBox(editable=True)
    combo.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    combo.setCompleter(None)  # type: ignore[arg-type]
    combo.addItems(list(dict.fromkeys(choices)))
    combo.setCurrentText(text)
    return combo


def _title(kind: str) -> str:
    """A kind of the user's own is shown as it is stored, so that it is read back the same."""
    return READY_KINDS[kind].title if kind in READY_KINDS else kind


def _seconds(value: float, least: float, most: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=3, singleStep=0.1, suffix=" s")
    box.setRange(min(least, value), max(most, value))
    box.setValue(value)
    return box


class EventDialog(Dialog):
    def __init__(self, parent: QWidget, vm: ViewModel, event: Event, title: str) -> None:
        super().__init__(parent, title)
        self._event, self._vm = event, vm
        duration = vm.night.recording.duration
        self.kind = _editable(list(map(_title, vm.event_kinds)), _title(event.kind))
        self.label = _editable([], event.label)
        self.onset, self.duration = QLineEdit(vm.clock(event.onset, 3)), _seconds(event.duration, 0, duration)
        self.onset.setToolTip("A time as the page shows it, or seconds from the start, such as 754.5 s.")
        self._shown = (self.onset.text(), self.duration.value())
        self.note = QLineEdit(event.note)
        self.reading = plain_label(faint=True)
        form = QFormLayout()
        rows = {"&Kind": self.kind, "&Subtype or wording": self.label, "&Onset": self.onset, "": self.reading}
        for text, field in (rows | {"&Duration": self.duration, "&Note": self.note}).items():
            form.addRow(text, field)
        self.body.addLayout(form)
        self.setMinimumWidth(460)
        self.onset.textChanged.connect(self._check)
        self.kind.currentTextChanged.connect(self._offer_labels)
        self._offer_labels()
        (self.label if event_kind(event.kind).subtypes else self.note).setFocus()

    def edited(self) -> Event:
        """Times that were not touched keep their full precision."""
        onset = self._onset()
        duration = self._event.duration if self.duration.value() == self._shown[1] else self.duration.value()
        kind, label = self._kind(), self.label.currentText()
        return replace(self._event, onset=onset, duration=duration, kind=kind, label=label, note=self.note.text())

    def _kind(self) -> str:
        return check_kind(self.kind.currentText())

    def _onset(self) -> float:
        text, vm = self.onset.text().strip(), self._vm
        if text == self._shown[0]:
            return self._event.onset
        # A bare number could be seconds or an epoch.
        if ":" in text or text.endswith("s"):
            with suppress(WakelineError):
                return vm.paging.time_of(text.replace(",", "."), vm.night.recording.clock_seconds, self._event.onset)
        raise WakelineError(f"Type a time from {vm.clock(0)} to {vm.clock(vm.night.recording.duration)}.")

    def _offer_labels(self) -> None:
        text, kind = self.label.currentText(), ""
        with suppress(WakelineError):
            kind = self._kind()
        used = [event.label for event in self._vm.night.corrected.events_of(kind)]
        self.label.clear()
        self.label.addItems(list(dict.fromkeys(["", *event_kind(kind).subtypes, *used]))[:60])
        # The old wording would be exported for the new kind, and read back as the old one.
        self.label.setCurrentText(text if kind == self._event.kind else "")
        self._check()

    def _check(self) -> None:
        paging = self._vm.paging
        try:
            onset = self._onset()
        except WakelineError as error:
            self.reading.setText(str(error))
            self.ok.setEnabled(False)
        else:
            self.reading.setText(f"Epoch {paging.number(paging.grid.index_at(onset))}, {onset:.3f} s from the start")
            self.ok.setEnabled(bool(self.kind.currentText().strip()))
