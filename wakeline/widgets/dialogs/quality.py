"""Overruling the measure of signal quality for a stretch of the night."""

import math

from PySide6.QtWidgets import QFormLayout, QRadioButton, QSpinBox, QWidget

from wakeline.model import stretches
from wakeline.model.clock import length_text
from wakeline.review.display.quality import left_out
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.dialogs import Dialog
from wakeline.widgets.dialogs.range_rows import add_range_rows

_VERDICTS = {
    True: "&Usable: analyse and count it",
    False: "U&nusable: leave it out",
    None: "As &measured: take back what was overruled",
}


def likely_ruling(vm: ViewModel) -> tuple[float, float, bool | None]:
    """The ruler's stretch, else a marked one on this page, else the page; and what would change its state."""
    start, stop = sorted((vm.ruler.start, vm.ruler.stop)) if vm.ruler else (vm.view.start, vm.view.stop)
    unusable = left_out(vm.night)
    marked = [*((a, b, None) for a, b, _ in vm.night.recording.overruled), *((a, b, True) for a, b in unusable)]
    here = [one for one in marked if one[0] < stop and one[1] > start]
    if here and not vm.ruler:
        return min(here, key=lambda one: max(one[0] - vm.view.middle, vm.view.middle - one[1], 0.0))
    return start, stop, 2 * stretches.total(stretches.intersection(unusable, [(start, stop)])) > stop - start


class QualityDialog(Dialog):
    def __init__(self, parent: QWidget, vm: ViewModel) -> None:
        super().__init__(parent, "Signal quality", "Apply")
        self._vm, (start, stop, usable) = vm, likely_ruling(vm)
        end = math.ceil(vm.night.recording.duration)
        self.start, self.stop = (QSpinBox(maximum=end, singleStep=30, suffix=" s") for _ in range(2))
        self.start.setValue(math.floor(start))
        self.stop.setValue(math.ceil(stop))
        self.summary, form = plain_label(wrap=True), QFormLayout()
        self._clocks = add_range_rows(form, {"From": self.start, "To": self.stop}, self._describe)
        self.body.addLayout(form)
        self.body.addWidget(self.summary)
        self.verdicts = {verdict: QRadioButton(text) for verdict, text in _VERDICTS.items()}
        for button in self.verdicts.values():
            self.body.addWidget(button)
        self.body.addWidget(plain_label("This holds for every channel, and the detectors run again.", faint=True))
        self.verdicts[usable].setChecked(True)
        self.verdicts[usable].setFocus()
        self.setMinimumWidth(420)
        self._describe()

    @property
    def ruling(self) -> tuple[float, float, bool | None]:
        usable = next(verdict for verdict, button in self.verdicts.items() if button.isChecked())
        return float(self.start.value()), float(self.stop.value()), usable

    def _describe(self) -> None:
        start, stop = self.start.value(), self.stop.value()
        for label, time in zip(self._clocks, (start, stop), strict=True):
            label.setText(f"at {self._vm.clock(time)}")
        self.ok.setEnabled(stop > start)
        if stop <= start:
            self.summary.setText("The end must follow the start.")
            return
        lost = stretches.total(stretches.intersection(left_out(self._vm.night), [(start, stop)]))
        now = f"of which {length_text(lost)} is left out now" if lost else "all of it analysed now"
        self.summary.setText(f"{length_text(stop - start)}, {now}.")
