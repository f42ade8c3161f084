"""The list of what lies behind the bar or cell that was picked. Choosing a row turns the main window's page to it."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from wakeline.model import AROUSAL
from wakeline.model.clock import length_text
from wakeline.reports.charts import Places
from wakeline.review.comparisons import detector_name, shown_name
from wakeline.review.queue.items import Item
from wakeline.viewmodel import tasks
from wakeline.viewmodel.marks import detector_marks, scoring_marks
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table

_HOW = "Click a bar or a cell to go to its events in the main window."
_KEYS = "F3 and Shift+F3 walk this list, in the main window too. A double click brings that window to the front."


class Place(NamedTuple):
    number: int
    onset: float
    end: float


class PlacesPanel(QWidget):
    """The list stays as it was picked while the night is corrected, so that it can be worked through."""

    listed = Signal()
    wanted_in_front = Signal()

    def __init__(self, vm: ViewModel) -> None:
        super().__init__()
        self.vm = vm
        self._what, self._source, self._current = "", "", 0
        self.title, self.help = plain_label(wrap=True, bold=True), plain_label(wrap=True, faint=True)
        columns = [
            Column("Time", lambda place: vm.clock(place.onset) if vm.review else "", "00:00:00"),
            Column("Length", lambda place: length_text(place.end - place.onset), right=True),
        ]
        self.table = Table("Picked events", columns)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.title, self.table, self.help):
            column.addWidget(widget)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 27)
        self.table.picked.connect(lambda place: self._go(place.number))
        self.table.doubleClicked.connect(self.wanted_in_front)
        self.clear()

    def clear(self) -> None:
        self.title.setText("Nothing picked")
        self.help.setText(_HOW)
        self.table.show_rows([])
        self.listed.emit()

    def show_places(self, what: str, places: Places) -> None:
        self._what, self._source = what, places.source
        times = zip(places.spans.onset.tolist(), places.spans.end.tolist(), strict=True)
        self.table.show_rows([Place(number, *span) for number, span in enumerate(times)])
        self.title.setText(what)
        self.help.setText(_KEYS)
        self._go(0)
        self.listed.emit()

    def step(self, by: int) -> None:
        if self.table.rows:
            self._go((self._current + by) % len(self.table.rows))

    def _go(self, number: int) -> None:
        vm, place = self.vm, self.table.rows[number]
        self._current = number
        self.table.mark(lambda row: row is place)
        if item := self._item(place):
            if not any(item.source in names for names in vm.lanes):
                tasks.show_lane(vm.night, item.source, True)
            vm.show_item(item)
        else:
            vm.select(None)
            # A run of epochs is shown on the grid, so that stage keys act on its first.
            on_grid = place.end - place.onset >= vm.paging.grid.epoch_length and not self._source
            vm.show_time(place.onset) if on_grid else vm.show_span(place.onset, place.end)
        vm.said.emit(f"{number + 1} of {len(self.table.rows)}. {self._what}")

    def _item(self, place: Place) -> Item | None:
        """The arousal as its lane has it now, ready to accept or reject. None if it has since changed or gone."""
        review = self.vm.night
        scorings, detectors = review.layers.names, review.detectors
        # The editable copy comes first, since only its events can be corrected.
        own = review.editing.name
        lanes = [scoring_marks(review, own)] if shown_name(review, own) == self._source else []
        lanes += [scoring_marks(review, name) for name in scorings if name == self._source]
        lanes += filter(
            None,
            (detector_marks(review, id) for id in detectors if detector_name(review, id, titled=True) == self._source),
        )
        for marks in lanes:
            same = np.flatnonzero((marks.spans.onset == place.onset) & (marks.spans.end == place.end))
            if item := next((item for item in map(marks.item, same.tolist()) if item.kind == AROUSAL), None):
                return item
        return None
