"""The two previews in the dialog for reading a scoring: the file as it is, and the scoring that it gives."""

import re
from collections import Counter
from functools import partial

from PySide6.QtWidgets import QVBoxLayout, QWidget

from wakeline.io.scorings.write.wording import stage_runs
from wakeline.io.tables.table import Table as FileTable
from wakeline.io.tables.text import Row, number_text
from wakeline.model import AROUSAL, Event, Scoring, Stage
from wakeline.model.clock import clock_text
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table

_MOST_COLUMNS = 60
_MOST_WARNINGS = 3


def file_view(table: FileTable) -> Table:
    def cell(at: int, row: Row) -> str:
        return "".join(row.cells[at : at + 1])

    columns = [
        Column(
            name, partial(cell, at), max((cell(at, row)[:30] for row in table.rows[:50]), key=len, default="") + "  "
        )
        for at, name in enumerate(table.names[:_MOST_COLUMNS])
    ]
    view = Table("The file", columns)
    view.show_rows(table.rows)
    view.setFixedHeight(round(7.6 * view.verticalHeader().defaultSectionSize()))
    return view


def _without_flags(warning: str) -> str:
    """The dialog's controls stand in for the flags, and the recording comes after it."""
    if "--recording" in warning:
        return "Here, times count from the first row. On the recording they are placed by its clock."
    return re.sub(r"(?<=\.) [^.]*--\w.*", "", warning)


class ResultView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary = plain_label(wrap=True, bold=True)
        self.warnings = plain_label(wrap=True, faint=True)
        columns = (
            Column("From the start", lambda event: clock_text(event.onset, None, 3), "00:00:00.000"),
            Column("Seconds", lambda event: number_text(event.duration, 3), "00000.000"),
            Column("Read as", lambda event: event.kind, "autonomic_arousal"),
            Column("Wording", lambda event: event.label),
        )
        self.rows = Table("What the file gives", columns)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.summary)
        layout.addWidget(self.rows, 1)
        layout.addWidget(self.warnings)

    def show_problem(self, text: str) -> None:
        self.summary.setText(text)
        self.warnings.hide()
        self.rows.show_rows([])

    def show_scoring(self, scoring: Scoring, is_cut: bool) -> None:
        hypnogram = scoring.hypnogram
        stages = ", ".join(f"{Stage(code).text} {n}" for code, n in sorted(Counter(hypnogram.stages.tolist()).items()))
        epochs = f"{len(hypnogram)} epochs of {hypnogram.epoch_length:g} s ({stages})" if stages else "No stages"
        arousals = len(scoring.events_of(AROUSAL))
        events = f"Arousals: {arousals}. Other events: {len(scoring.events) - arousals}."
        self.summary.setText(f"{'In the first rows: ' * is_cut}{epochs}\n{events}")
        warnings = [_without_flags(warning) for warning in scoring.warnings[:_MOST_WARNINGS]]
        self.warnings.setText("\n".join(warnings))
        self.warnings.setVisible(bool(warnings))
        runs = [Event(onset, length, stage.text, label) for onset, length, stage, label in stage_runs(hypnogram, True)]
        self.rows.show_rows(sorted([*runs, *scoring.events], key=lambda event: event.onset))
