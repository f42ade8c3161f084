"""The table of nights, and the list of what was left out."""

import math
from functools import partial

from PySide6.QtCore import Qt, Signal

from wakeline.agreement.cohort.counts import DELAY, MEASURES, TITLES, figure_text
from wakeline.agreement.cohort.results import OK, NightResult
from wakeline.cohort import Night
from wakeline.widgets.cohort.link import Link
from wakeline.widgets.cohort.model import CohortModel
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.wording import for_the_window

_BEFORE_FIGURES = 3
_FIGURES = ("accuracy", "kappa", "f1", "sensitivity", "precision", "specificity", DELAY)


class NightsTable(Table):
    """`wanted` asks for a night to be opened."""

    wanted = Signal(object)

    def __init__(self, shared: CohortModel, link: Link) -> None:
        self.shared, self.link = shared, link
        longest = max((night.name for night in shared.cohort.nights), key=len)[:40]
        columns = [
            Column("Night", self._name, f"▶ {longest}", lambda night: night.name.casefold()),
            Column("Person", lambda night: night.person, longest[:16]),
            Column("Reviewed", self._reviewed, "100 % ✎", self._share, right=True),
            *(
                Column(TITLES[name], partial(self._text, name), "undefined", partial(self._order, name), right=True)
                for name in _FIGURES
            ),
            Column("  Notes", lambda night: f"  {self._note(night)}", colour=self._note_colour),
        ]
        super().__init__("Nights", columns, sortable=True)
        self._walk: list[Night] = []
        self._place: str | None = None
        self.picked.connect(self._open)
        self.horizontalHeader().sortIndicatorChanged.connect(self._begin_anew)
        shared.tuned.connect(self._begin_anew)
        for signal in (shared.measured, shared.regrouped, link.moved):
            signal.connect(self.refresh)
        link.moved.connect(self._follow)
        self.refresh()
        self._follow()

    def refresh(self) -> None:
        results = self.shared.results
        for place, name in enumerate(_FIGURES, _BEFORE_FIGURES):
            self.setColumnHidden(place, not results or name not in results.measures)
        scrolled = self.verticalScrollBar().value()
        self.show_rows(self.shared.cohort.nights)
        self.mark(lambda night: night.name == self._place)
        self.verticalScrollBar().setValue(scrolled)

    def step(self, direction: int) -> None:
        """Open the next or previous night. The order is the one in which the walk began, since correcting the
        worst night moves it in the table."""
        self._walk = self._walk or list(self.rows)
        names = [night.name for night in self._walk]
        place = names.index(self._place) + direction if self._place in names else 0
        if 0 <= place < len(names):
            self._place = names[place]
            self.wanted.emit(self._walk[place])
        else:
            self.shared.said.emit(f"This is the cohort's {'last' if direction > 0 else 'first'} night.")

    def worst_first(self) -> None:
        if (results := self.shared.results) and results.scored:
            self.sortByColumn(_BEFORE_FIGURES + _FIGURES.index(MEASURES[results.basis][0]), Qt.SortOrder.AscendingOrder)
            self.scrollToTop()

    def _open(self, night: Night) -> None:
        self._walk, self._place = list(self.rows), night.name
        self.wanted.emit(night)

    def _begin_anew(self) -> None:
        self._walk = []

    def _follow(self) -> None:
        self._place = self.link.night.name if self.link.night else None
        self.mark(lambda night: night.name == self._place)

    def _result(self, night: Night) -> NightResult | None:
        return None if self.link.is_hidden(night.name) else self.shared.by_night.get(night.name)

    def _name(self, night: Night) -> str:
        return "▶ " * (self.link.night is not None and self.link.night.name == night.name) + night.name

    def _share(self, night: Night) -> float:
        return result.reviewed if (result := self.shared.by_night.get(night.name)) else 0.0

    def _reviewed(self, night: Night) -> str:
        share, result = self._share(night), self.shared.by_night.get(night.name)
        # A review that has begun is never shown as 0 %, nor one that has not ended as 100 %.
        percent = 100 if share > 0.9999 else min(math.ceil(100 * share), 99)
        return f"{'✎ ' * result.corrected}{percent} %" if result and result.status == OK else ""

    def _text(self, name: str, night: Night) -> str:
        result = self._result(night)
        return figure_text(name, result.figure(name)) if result and result.tally else ""

    def _order(self, name: str, night: Night) -> float:
        """Finding nothing is the worst; a night without a reference comes after the best."""
        if (result := self._result(night)) is None or result.tally is None:
            return math.inf
        return -math.inf if (value := result.figure(name)) is None else value

    def _note(self, night: Night) -> str:
        if (result := self._result(night)) is None:
            return "Hidden in blind mode." * self.link.is_hidden(night.name)
        if result.status != OK:
            return f"⚠ {for_the_window(result.status)}"
        doubts = {
            "⚠ No reference for this detector.": result.tally is None,
            "⚠ Events cover much of the night.": result.tally and result.tally.flooded,
            "⚠ Corrected from this detector.": result.flattering,
            "⚠ Fitted to this night.": result.fitted,
            "Simulated.": result.simulated,
        }
        return " ".join([*(text for text, holds in doubts.items() if holds), *map(for_the_window, result.warnings)])

    def _note_colour(self, night: Night) -> str:
        theme = self.shared.vm.theme
        return theme.missed if self._note(night).startswith("⚠") else theme.faint


def left_out(shared: CohortModel) -> list[tuple[str, str]]:
    """Each file that was not paired and each night that does not count, with the reason."""
    cohort, rows = shared.cohort, []
    for night in cohort.nights:
        if (result := shared.by_night.get(night.name)) and not result.tally:
            no_reference = f"has no scoring that {result.detector} can be held against."
            rows.append((cohort.within(night.recording), no_reference if result.status == OK else result.status))
    unpaired = [(cohort.within(path), cause) for path, cause in cohort.unpaired]
    return [(name, for_the_window(cause)) for name, cause in (*unpaired, *rows)]
