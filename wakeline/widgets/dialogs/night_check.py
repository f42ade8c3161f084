"""The check of the whole night, by itself and before an export. Each line goes to its place."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from wakeline.review.checks import OPEN, Finding, check_night, findings_text
from wakeline.review.review import Task
from wakeline.viewmodel import tasks
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.dialogs import Dialog

_HOW = "Click a line to see its place, or double-click to go and mend it."


class NightCheck(QWidget):
    chosen = Signal()
    """The reviewer wants to stay at a line's place."""

    def __init__(self, vm: ViewModel, rows: int) -> None:
        super().__init__()
        self._vm, paging = vm, vm.paging
        columns = (
            Column("Epoch", lambda row: str(paging.number(paging.grid.index_at(row.item.onset))), "0000", right=True),
            Column("Time", lambda row: vm.clock(row.item.onset), "00:00:00"),
            Column("Problem", lambda row: row.problem, "too short  "),
            Column("What", lambda row: row.text),
        )
        self.summary, self.table = plain_label(wrap=True), Table("Findings", columns)
        self.table.setMinimumHeight((rows + 1) * self.table.verticalHeader().defaultSectionSize())
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.summary)
        column.addWidget(self.table, 1)
        self.table.picked.connect(self._show)
        self.table.doubleClicked.connect(self.chosen)

    def check(self, name: str) -> None:
        findings = check_night(self._vm.night, name)
        self.summary.setText(f"⚠ {findings_text(findings)} {_HOW}" if findings else findings_text(findings))
        self.table.show_rows(findings)
        self.table.setVisible(bool(findings))

    def _show(self, finding: Finding) -> None:
        vm, item = self._vm, finding.item
        if finding.problem == OPEN or (item.category and not vm.night.blind):
            tasks.switch(vm.night, Task.REVIEW)
        elif item.source not in vm.lanes[0]:
            tasks.show_lane(vm.night, item.source, True)
        vm.show_item(item, walking=finding.problem == OPEN)


class CheckDialog(Dialog):
    def __init__(self, parent: QWidget, vm: ViewModel) -> None:
        super().__init__(parent, f"Check of {vm.night.editing.name}", "")
        self.findings = NightCheck(vm, rows=10)
        self.findings.check(vm.night.editing.name)
        self.findings.chosen.connect(self.reject)
        self.body.addWidget(self.findings)
        self.setMinimumWidth(560)
        self.findings.table.setFocus()
