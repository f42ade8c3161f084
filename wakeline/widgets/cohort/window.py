"""The cohort window. It puts the parts together, and has no parent, so that it can go behind the main window."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QProgressBar, QPushButton, QTabWidget, QVBoxLayout, QWidget

from wakeline.agreement.cohort.results import nights_text, persons_text
from wakeline.cohort import Cohort
from wakeline.model import AROUSAL, Cancelled, WakelineError
from wakeline.viewmodel.jobs import Job
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets import dialogs
from wakeline.widgets.cohort.controls import CohortControls
from wakeline.widgets.cohort.grouping import GroupingDialog
from wakeline.widgets.cohort.link import Link
from wakeline.widgets.cohort.model import CHOOSING, FIGURES, CohortModel
from wakeline.widgets.cohort.nights import NightsTable, left_out
from wakeline.widgets.cohort.saving import Saving
from wakeline.widgets.cohort.search_tab import SearchTab
from wakeline.widgets.cohort.statistics_tab import StatisticsTab
from wakeline.widgets.cohort.sweep_tab import SweepTab
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.guard import guarded
from wakeline.widgets.statistics.options import OptionsBar

_LOOK_EVERY = 150
_HINT = "A click opens a night in the main window, and a double click goes there. Ctrl+PgDown opens the next."


@guarded
class CohortWindow(QWidget):
    main_wanted = Signal()

    def __init__(self, vm: ViewModel, cohort: Cohort, detector: str) -> None:
        super().__init__()
        self.shared = shared = CohortModel(vm, cohort, detector, self)
        self.link, self.saving = Link(shared), Saving(self, shared)
        self.controls, self.nights = CohortControls(shared), NightsTable(shared, self.link)
        self.sweep, self.search, self.statistics = SweepTab(shared), SearchTab(shared), StatisticsTab(shared)
        columns = [Column("File", lambda row: row[0], "x" * 40), Column("Why", lambda row: row[1])]
        self.left_out = Table("Left out", columns, sortable=True)
        self.tabs, self.options, self.corrected = QTabWidget(), OptionsBar(), QCheckBox("Use corrections")
        self.corrected.setToolTip("Hold detectors against the reviewed scorings, not those that were loaded.")
        self.title, self.message = plain_label(bold=True), plain_label(_HINT, faint=True, wrap=True)
        self.bar, self.cancel, self.resume = QProgressBar(), QPushButton("Cancel"), QPushButton("Go on")
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._lay_out()
        self._connect()
        self._refresh()
        self.resize(self.screen().availableSize().boundedTo(QSize(1240, 680)))

    @property
    def is_idle(self) -> bool:
        return not self._jobs() and self.link.is_idle and self.sweep.is_idle and self.statistics.is_idle

    def end(self) -> None:
        """For good, as when another cohort is opened."""
        self.close()
        self.link.end()
        self.shared.vm.jobs.drop(self.search.key)
        self.shared.vm.jobs.drop(CHOOSING)
        # A file that is still being written holds on to this window, which goes when that is done.
        if not self._jobs():
            self.deleteLater()

    def showEvent(self, event: QShowEvent) -> None:
        self.shared.watch(True)
        self._timer.start()
        self._show_progress()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.shared.watch(False)
        self._timer.stop()

    def attempt(self, action: Callable[..., object], *arguments: object) -> None:
        try:
            action(*arguments)
        except WakelineError as error:
            dialogs.tell(self, "Cohort", str(error))

    def group(self) -> None:
        dialog = GroupingDialog(self, self.shared.cohort)
        if dialog.run():
            self.shared.regroup(dialog.cohort)

    def name_person(self) -> None:
        if not (rows := self.nights.selectionModel().selectedRows()):
            raise WakelineError("Choose a night in the table first.")
        night = self.nights.rows[rows[0].row()]
        if person := dialogs.ask_text(self, "Person", f"Whose night is {night.name}?", night.person):
            self.shared.regroup(self.shared.cohort.with_persons({night.name: person}))

    def _lay_out(self) -> None:
        pages = {"Nights": self._nights_page(), "Sweep": self.sweep, "Search": self.search}
        for text, page in (pages | {"Statistics": self.statistics, "Left out": self.left_out}).items():
            self.tabs.addTab(page, text)
        top, middle, bottom, column = QHBoxLayout(), QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.title, 1)
        top.addWidget(self.options)
        top.addWidget(self.corrected)
        middle.addWidget(self.controls)
        middle.addWidget(self.tabs, 1)
        self.bar.setFixedWidth(260)
        for widget in (self.message, self.bar, self.cancel, self.resume):
            bottom.addWidget(widget, int(widget is self.message))
        # The line keeps its height, so that nothing jumps when the bar comes and goes.
        self.message.setMinimumHeight(self.cancel.sizeHint().height())
        self.title.setMinimumHeight(self.options.sizeHint().height())
        column.addLayout(top)
        column.addLayout(middle, 1)
        column.addLayout(bottom)

    def _nights_page(self) -> QWidget:
        buttons: dict[str, Callable[[], object] | None] = {
            "Worst first": self.nights.worst_first,
            "Group by person…": self.group,
            "This night's person…": self.name_person,
            "Read again": lambda: self.shared.reload(*(night.name for night in self.shared.cohort.nights)),
            "": None,
            "Save manifest…": self.saving.manifest,
            "Save preset…": self.saving.preset,
            "Export corrections…": self.saving.corrections,
        }
        page, line = QWidget(), QHBoxLayout()
        for text, action in buttons.items():
            if action is None:
                line.addStretch(1)
            else:
                line.addWidget(button := QPushButton(text))
                button.clicked.connect(lambda _=False, action=action: self.attempt(action))
        column = QVBoxLayout(page)
        column.addWidget(self.nights, 1)
        column.addLayout(line)
        return page

    def _connect(self) -> None:
        shared, saving = self.shared, self.saving
        for signal in (shared.tuned, shared.measured, shared.regrouped):
            signal.connect(self._refresh)
        shared.said.connect(self.message.setText)
        shared.said.connect(shared.vm.said.emit)
        self.options.edited.connect(lambda options: shared.change(options=options))
        self.corrected.clicked.connect(lambda on: shared.change(corrected=on))
        self.nights.activated.connect(self.main_wanted)
        self.sweep.save_wanted.connect(partial(self.attempt, saving.sweep, self.sweep))
        self.search.save_wanted.connect(lambda tuned: self.attempt(saving.preset, tuned))
        self.statistics.report_wanted.connect(partial(self.attempt, saving.report, self.statistics))
        self.statistics.tables_wanted.connect(partial(self.attempt, saving.tables, self.statistics))
        self.cancel.clicked.connect(self._cancel)
        self.resume.clicked.connect(shared.refresh)
        self._timer.timeout.connect(self._show_progress)
        keys: dict[str, Callable[[], object]] = {
            "Ctrl+PgDown": partial(self.nights.step, 1),
            "Ctrl+PgUp": partial(self.nights.step, -1),
            "Ctrl+K": self.main_wanted.emit,
            "Ctrl+W": self.close,
        }
        for key, run in keys.items():
            QShortcut(QKeySequence(key), self).activated.connect(run)

    def _refresh(self) -> None:
        shared, cohort = self.shared, self.shared.cohort
        self.options.show_options(shared.options)
        if shared.held:
            return
        self.setWindowTitle(f"{cohort.source.name}: Cohort – Wakeline")
        self.title.setText(
            f"{cohort.source.name}: {nights_text(len(cohort.nights))} of {persons_text(len(cohort.persons))}"
        )
        self.options.setVisible(shared.config.method.target == AROUSAL)
        self.corrected.setChecked(shared.corrected)
        self.left_out.show_rows(rows := left_out(shared))
        self.tabs.setTabText(self.tabs.indexOf(self.left_out), f"Left out ({len(rows):,})")
        if shared.stopped:
            self.message.setText(shared.stopped)

    def _jobs(self) -> list[Job]:
        own = {FIGURES, CHOOSING, self.sweep.key, self.search.key, self.statistics.key, *self.saving.keys}
        return [job for job in self.shared.vm.jobs.running.values() if job.key in own]

    def _show_progress(self) -> None:
        # A quick step after a slider shows no bar, which would only flicker.
        jobs = [job for job in self._jobs() if job.title or self.shared.is_slow]
        for widget in (self.bar, self.cancel):
            widget.setVisible(bool(jobs))
        self.resume.setVisible(bool(self.shared.stopped))
        if jobs:
            self.bar.setFormat(f"{(jobs[0].title or 'Updating').replace('%', '')}  %p %")
            self.bar.setValue(round(100 * jobs[0].fraction))

    def _cancel(self) -> None:
        for job in self._jobs():
            self.shared.vm.jobs.drop(job.key)
            if job.failed:
                job.failed(Cancelled())
