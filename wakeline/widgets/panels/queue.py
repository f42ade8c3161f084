"""The list of disagreements, with what is left of it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout

from wakeline.model import Stage
from wakeline.review.queue import disagreements as queue
from wakeline.review.queue.items import DISPUTED, EXTRA, MISSED, STAGES, UNSURE, Item
from wakeline.review.queue.verdicts import reviewed_share
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.desk import Desk
from wakeline.widgets.panels.base import SidePanel, action_button
from wakeline.widgets.theme import SIGNS

_CATEGORIES = [("Any kind", ""), *((name, name) for name in (MISSED, EXTRA, DISPUTED, UNSURE))]
_STAGES = [("Any stage", ""), *((stage.text, stage.text) for stage in Stage)]
_ORDERS = [("By time", queue.BY_TIME), ("By doubt", queue.BY_DOUBT)]


class QueuePanel(SidePanel):
    def __init__(self, desk: Desk, actions: Sequence[QAction]) -> None:
        super().__init__(desk, delay=120)
        self.filters = {
            "category": Combo("Kind", "Which disagreements to list.", shrinks=True).offer(_CATEGORIES),
            "stage": Combo("Stage", "List only those that begin in this stage.", shrinks=True).offer(_STAGES),
            "source": Combo("Detector", "Whose disagreements to list.", shrinks=True),
            "order": Combo("Order", "In time order, or first those nearest to the threshold.", shrinks=True).offer(
                _ORDERS
            ),
        }
        columns = (
            Column("Time", lambda item: desk.clock(item.onset), "00:00:00"),
            Column("Stage", self._stage, "sleep"),
            Column("What", self._what, "≠ ess: sleep, 12 ep.", colour=lambda item: desk.theme.status(item.category)),
            Column("Verdict", lambda item: item.verdict),
        )
        self.table = Table("Queue", columns)
        self.first_field = self.table
        self.progress = plain_label()
        self.progress.setToolTip("Reviewed: the epochs that you judged, edited, walked past in the queue, or marked.")
        small = self.font()
        small.setPointSizeF(small.pointSizeF() * 0.9)
        filters, buttons = QHBoxLayout(), QHBoxLayout()
        for name, combo in self.filters.items():
            combo.picked.connect(partial(self._filter, name))
            combo.setFont(small)
            filters.addWidget(combo, len(combo.itemText(0) or "Active") + 5)
        for action in actions:
            buttons.addWidget(action_button(action))
        for row in (filters, buttons):
            row.setSpacing(3)
        self.column.addLayout(filters)
        self.column.addWidget(self.table, 1)
        self.column.addWidget(self.progress)
        self.column.addLayout(buttons)
        self.table.picked.connect(desk.show_item)
        desk.selected.connect(self._follow_selection)
        desk.closing.connect(lambda: self.table.show_rows([]))

    def refresh(self) -> None:
        review, items = self.desk.night, self.desk.queue()
        wanted = queue.saved_filter(review)
        sources = [
            ("Active", ""),
            ("All detectors", queue.ALL_DETECTORS),
            *((Path(id).name, id) for id in review.detectors),
        ]
        self.filters["source"].offer(sources)
        for name, combo in self.filters.items():
            combo.show_value(getattr(wanted, name))
        if items != self.table.rows:
            self.table.show_rows(items)
        left, unsure = sum(item.is_open for item in items), sum(item.verdict == UNSURE for item in items)
        text = (
            f"{left} of {len(items)} left" + (f" ({unsure} unsure)" if unsure else "") if items else "Nothing to review"
        )
        self.progress.setText(f"{text} · {reviewed_share(review):.0%} of night reviewed")
        self._follow_selection()

    def _follow_selection(self) -> None:
        if self.desk.review:
            self.table.mark_place(
                queue.place_of(self.table.rows, queue.saved_filter(self.desk.night), self.desk.selection)
            )

    def _filter(self, name: str, value: str) -> None:
        review = self.desk.night
        review.choose(queue=asdict(replace(queue.saved_filter(review), **{name: value})))

    def _stage(self, item: Item) -> str:
        grid = self.desk.night.corrected.hypnogram
        stage = grid.stage(grid.index_at(item.onset))
        return "–" if stage == Stage.UNSCORED else stage.text

    def _what(self, item: Item) -> str:
        source, sign = Path(item.detector or item.source).name, SIGNS.get(item.category, "")
        if item.subject == STAGES and not item.category:
            return "? this epoch"
        if item.subject == STAGES:
            count = round((item.end - item.onset) / self.desk.night.corrected.hypnogram.epoch_length)
            return f"{sign} {source}: {item.stage}" + (f", {count} ep." if count > 1 else "")
        if item.category == DISPUTED:
            return f"{sign} only {source}"
        several = item.detector and self.filters["source"].value == queue.ALL_DETECTORS
        return f"{sign} {item.category or item.kind}, " + (source if several else f"{item.end - item.onset:.1f} s")
