"""Giving one stage to many epochs."""

import numpy as np
from PySide6.QtWidgets import QFormLayout, QSpinBox, QWidget

from wakeline.model import Stage
from wakeline.model.clock import length_text
from wakeline.review.edits.editing import STAGE_TITLES
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.dialogs import Dialog
from wakeline.widgets.dialogs.range_rows import add_range_rows


def likely_range(vm: ViewModel) -> tuple[int, int, Stage]:
    """The ruler's stretch, the cursor's run, a long page, or else the unscored epochs that lead up to this one."""
    paging, view = vm.paging, vm.view
    grid = paging.grid
    first = last = vm.epoch
    if len(vm.epochs) > 1 and not vm.ruler:
        last = vm.epochs[-1]
    elif vm.ruler or view.length > grid.epoch_length:
        start, stop = sorted((vm.ruler.start, vm.ruler.stop)) if vm.ruler else (view.start, view.stop)
        first = max(grid.index_at(start + 1e-3), paging.epochs.start)
        last = max(min(grid.index_at(stop - 1e-3), paging.epochs.stop - 1), first)
    else:
        while first > paging.epochs.start and grid.stage(first - 1) == Stage.UNSCORED:
            first -= 1
    known = (stage for stage in map(grid.stage, (first, first - 1)) if stage != Stage.UNSCORED)
    return first, last, next(known, Stage.W)


class StageRangeDialog(Dialog):
    def __init__(self, parent: QWidget, vm: ViewModel) -> None:
        super().__init__(parent, "Stage a range", "Stage")
        self._vm, paging = vm, vm.paging
        first, last, stage = likely_range(vm)
        self.stage = Combo("Stage").offer(((STAGE_TITLES.get(each, each.text), each) for each in Stage), stage)
        self.first, self.last = (QSpinBox(minimum=1, maximum=len(paging.epochs)) for _ in range(2))
        self.first.setValue(paging.number(first))
        self.last.setValue(paging.number(last))
        self.summary, form = plain_label(wrap=True), QFormLayout()
        form.addRow("&Stage", self.stage)
        boxes = {"From epoch": self.first, "To epoch": self.last}
        self._begins, self._ends = add_range_rows(form, boxes, self._describe)
        self.body.addLayout(form)
        self.body.addWidget(self.summary)
        self.stage.picked.connect(self._describe)
        self.setMinimumWidth(400)
        self.stage.setFocus()
        self._describe()

    @property
    def epochs(self) -> range:
        return self._vm.paging.epochs[self.first.value() - 1 : self.last.value()]

    def _describe(self) -> None:
        vm, epochs, grid = self._vm, self.epochs, self._vm.paging.grid
        self._begins.setText(f"begins at {vm.clock(grid.epoch_onset(epochs.start))}")
        self._ends.setText(f"ends at {vm.clock(grid.epoch_onset(epochs.stop))}")
        self.ok.setEnabled(bool(epochs))
        if not epochs:
            self.summary.setText("The last epoch lies before the first.")
            return
        now = grid.stages_at(grid.onset + (np.array(epochs) + 0.5) * grid.epoch_length)
        replaced = np.count_nonzero((now != Stage.UNSCORED) & (now != self.stage.value))
        text = f"{len(epochs)} epoch{'s' if len(epochs) > 1 else ''}, {length_text(len(epochs) * grid.epoch_length)}."
        self.summary.setText(text + (f" This replaces another stage in {replaced}." if replaced else ""))
