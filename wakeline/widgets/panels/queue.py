"""The list of disagreements, with what is left of it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QHeaderView

from wakeline.model import Stage
from wakeline.review.queue import disagreements as queue
from wakeline.review.queue.items import DISPUTED, EXTRA, MISSED, STAGES, UNSURE, Item
from wakeline.review.queue.verdicts import reviewed_share
from wakeline.review.titles import detector_title
from wakeline.viewmodel.marks import source_title
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.theme import SIGNS, Theme
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import RunningText
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.icons import icon
from wakeline.widgets.panels.base import ActionButton, Advice, SidePanel

_CATEGORIES = [("All", ""), *((name, name) for name in (MISSED, EXTRA, DISPUTED, UNSURE))]
_STAGES = [("Any stage", ""), *((stage.text, stage.text) for stage in Stage)]
_FILTER_SHARES = {"category": 22, "stage": 29, "source": 22, "order": 27}
_ORDERS = [("By time", queue.BY_TIME), ("By doubt", queue.BY_DOUBT)]


class QueuePanel(SidePanel):
    def __init__(self, vm: ViewModel, actions: Mapping[str, QAction]) -> None:
        super().__init__(vm, delay=120)
        self.filters = {
            "category": Combo("Kind", "Which disagreements to list.", shrinks=True).offer(_CATEGORIES),
            "stage": Combo("Stage", "List only those that begin in this stage.", shrinks=True).offer(_STAGES),
            "source": Combo("Detector", "Whose disagreements to list. Active is the one chosen above.", shrinks=True),
            "order": Combo("Order", "In time order, or first those nearest to the threshold.", shrinks=True).offer(
                _ORDERS
            ),
        }
        columns = (
            Column("Time", lambda item: vm.clock(item.onset), "00:00:00"),
            Column("Stage", self._stage, "sleep"),
            Column("What", self._what, colour=lambda item: vm.theme.status(item.category)),
            Column("Verdict", lambda item: item.verdict, "accepted"),
        )
        self.table = Table("Queue", columns)
        header = self.table.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.first_field = self.table
        self.progress, self.advice = RunningText(), Advice()
        self._theme: Theme | None = None
        self._worded_by: object = None
        self.progress.setToolTip("Reviewed: the epochs that you judged, edited, walked past in the queue, or marked.")
        filters, buttons = QHBoxLayout(), QHBoxLayout()
        for name, combo in self.filters.items():
            combo.picked.connect(partial(self._filter, name))
            combo.setMinimumWidth(1)
            filters.addWidget(combo, _FILTER_SHARES[name])
        self.buttons = {id: ActionButton(action) for id, action in actions.items()}
        for button in self.buttons.values():
            buttons.addWidget(button, 1)
        for row in (filters, buttons):
            row.setSpacing(3)
        self.column.addLayout(filters)
        self.column.addWidget(self.table, 1)
        self.column.addWidget(self.advice, 1)
        self.column.addWidget(self.progress)
        self.column.addLayout(buttons)
        self.table.picked.connect(lambda item: vm.show_item(item, walking=True))
        self.advice.button.clicked.connect(self._clear_filters)
        vm.cursor_moved.connect(self._follow_selection)
        vm.closing.connect(lambda: self.table.show_rows([]))

    def refresh(self) -> None:
        review, items = self.vm.night, self.vm.queue()
        wanted = queue.saved_filter(review)
        sources = [
            ("Active", ""),
            ("All detectors", queue.ALL_DETECTORS),
            *((detector_title(review, id), id) for id in review.detectors),
        ]
        self.filters["source"].offer(sources)
        for name, combo in self.filters.items():
            combo.show_value(getattr(wanted, name))
        self.table.change_rows(items)
        if self._worded_by != (worded_by := (review.corrected.hypnogram, wanted)):
            self._worded_by = worded_by
            self.table.viewport().update()
        said = [item.verdict for item in items]
        unsure = said.count(UNSURE)
        left = said.count("") + unsure
        text = f"{left} of {len(items)} left" + f" ({unsure} unsure)" * bool(unsure) + " · " if items else ""
        self.progress.setText(f"{text}{reviewed_share(review):.0%}{'' if items else ' of the night'} reviewed")
        self.table.setVisible(bool(items))
        self.advice.say(*(() if items else self._why_empty()))
        if self.vm.theme is not self._theme:
            theme = self._theme = self.vm.theme
            for name, colour in (("accept", theme.found), ("reject", theme.missed), ("unsure", theme.faint)):
                self.buttons[name].setIcon(icon(name, colour))
        self._follow_selection()

    def _why_empty(self) -> tuple[str, ...]:
        review = self.vm.night
        wanted, comparison = queue.saved_filter(review), review.comparison()
        if review.blind:
            return "No epoch is marked unsure", "In blind mode, only what you mark as unsure is listed."
        if wanted.category or wanted.stage or wanted.source:
            return "Nothing fits the filters", "The lists above leave out every disagreement.", "Show all"
        if review.compared_name is None:
            return "Nothing to compare", "Choose a detector, or open a second scoring."
        if comparison is None:
            return "Waiting for the detector", "Its disagreements will be listed here."
        if comparison.events or comparison.stages or comparison.sleep_wake:
            return "No disagreements", "The two sides agree wherever you have not corrected or judged already."
        return "Nothing to compare", "The queue needs stages or timed arousals on both sides."

    def _clear_filters(self) -> None:
        review = self.vm.night
        review.choose(queue=asdict(queue.Filter(order=queue.saved_filter(review).order)))

    def _follow_selection(self) -> None:
        # After a verdict the list is painted once, with its new rows.
        if self.vm.review and self.is_current:
            place = queue.place_of(self.table.rows, queue.saved_filter(self.vm.night), self.vm.selection)
            if place is not None and place + 1 < len(self.table.rows):
                # What comes next stays in sight.
                self.table.scrollTo(self.table.model().index(place + 1, 0))
            self.table.mark_place(place)

    def _filter(self, name: str, value: str) -> None:
        review = self.vm.night
        review.choose(queue=asdict(replace(queue.saved_filter(review), **{name: value})))

    def _stage(self, item: Item) -> str:
        grid = self.vm.night.corrected.hypnogram
        stage = grid.stage(grid.index_at(item.onset))
        return "–" if stage == Stage.UNSCORED else stage.text

    def _title(self, source: str) -> str:
        review = self.vm.night
        return review.memo.get(("title", source), self.vm.revision, lambda: source_title(review, source))

    def _what(self, item: Item) -> str:
        source, sign = self._title(item.detector or item.source), SIGNS.get(item.category, "")
        if item.subject == STAGES and not item.category:
            return "? this epoch"
        if item.subject == STAGES:
            count = round((item.end - item.onset) / self.vm.night.corrected.hypnogram.epoch_length)
            return f"{sign} {item.stage}" + f" × {count}" * (count > 1) + f" ({source})"
        if item.category == DISPUTED:
            return f"{sign} only {source}"
        several = item.detector and self.filters["source"].value == queue.ALL_DETECTORS
        return f"{sign} {item.category or item.kind}, " + (source if several else f"{item.end - item.onset:.1f} s")
