"""Giving a scoring's labels a meaning. Their wording stays, and goes back out in the scoring's own format."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from wakeline.io.labels.rows import label_counts, unknown_labels
from wakeline.io.labels.vocabulary import KIND_NAMES, KNOWN_KINDS
from wakeline.model import Scoring, Stage
from wakeline.model.hypnogram import LISTED_ORDER
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label, plain_tip
from wakeline.widgets.dialogs import Dialog

_MOST_ROWS = 100
_NAMES = {
    **KIND_NAMES,
    **{stage.text: f"Stage {stage.text}" for stage in LISTED_ORDER},
    **{kind: kind.replace("_", " ").capitalize() for kind in KNOWN_KINDS},
    "sleep": "Sleep of unknown stage",
    "unscored": "Unscored epoch",
    "rera": "RERA",
    "cap": "CAP phase",
}
_MEANINGS = tuple((name, meaning) for meaning, name in _NAMES.items())


class LabelMappingDialog(Dialog):
    """Lists the labels of all `scorings` together. `mapping` holds what the user has picked."""

    def __init__(self, parent: QWidget | None, scorings: Sequence[Scoring]) -> None:
        super().__init__(parent, "Map labels", "Map them")
        self.mapping: dict[str, str] = {}
        self._counts: dict[str, int] = {}
        self._now: dict[str, str] = {}
        self._unknown = {label for scoring in scorings for label in unknown_labels(scoring)}
        for scoring in scorings:
            self._counts |= {label: self._counts.get(label, 0) + n for label, n in label_counts(scoring).items()}
            epochs = zip(scoring.hypnogram.labels, scoring.hypnogram.stages.tolist(), strict=False)
            self._now |= {label: Stage(stage).text for label, stage in epochs}
            self._now |= {event.label or event.kind: event.kind for event in scoring.events}
        self.search = QLineEdit()
        self.search.setPlaceholderText("Find a label")
        self.search.setAccessibleName("Find a label")
        self.known = QCheckBox("Show &known labels too")
        self.known.setChecked(not self._unknown)
        self.table = _table()
        self.more = plain_label(faint=True)
        self.remember = QCheckBox("&Remember these meanings for other files, on the command line too")
        told = (
            f"Labels that Wakeline does not know: {len(self._unknown)}." if self._unknown else "Every label is known."
        )
        top = QHBoxLayout()
        top.addWidget(self.search, 1)
        top.addWidget(self.known)
        self.body.addWidget(plain_label(f"{told} A label keeps its wording whatever it is said to mean.", wrap=True))
        self.body.addLayout(top)
        for widget in (self.table, self.more, self.remember):
            self.body.addWidget(widget)
        self.search.textChanged.connect(self._fill)
        self.known.toggled.connect(self._fill)
        self.ok.setEnabled(False)
        self.resize(720, 460)
        self._fill()

    def _fill(self) -> None:
        wanted = self.search.text().casefold()
        labels = [x for x in self._counts if wanted in x.casefold() and (x in self._unknown or self.known.isChecked())]
        labels.sort(key=lambda label: (label not in self._unknown, -self._counts[label]))
        self.table.setRowCount(0)
        self.table.setRowCount(min(len(labels), _MOST_ROWS))
        for row, label in enumerate(labels[:_MOST_ROWS]):
            for column, text in enumerate((label, str(self._counts[label]))):
                item = QTableWidgetItem(text)
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                item.setToolTip(plain_tip(text))
                self.table.setItem(row, column, item)
            self.table.setCellWidget(row, 2, self._combo(label))
        self.more.setText(f"{len(labels) - _MOST_ROWS} rarer labels are not shown. Type part of one to find it.")
        self.more.setVisible(len(labels) > _MOST_ROWS)

    def _combo(self, label: str) -> Combo:
        now = self._now[label]
        unchanged = "Not known" if label in self._unknown else f"{_NAMES.get(now, now)} (as now)"
        own = [("An event of its own kind", label)] if now != label else []
        combo = Combo(f"Meaning of {label}", shrinks=True)
        combo.offer(
            [(unchanged, ""), *(pair for pair in _MEANINGS if pair[1] != now), *own], self.mapping.get(label, "")
        )
        combo.picked.connect(partial(self._pick, label))
        return combo

    def _pick(self, label: str, meaning: str) -> None:
        self.mapping = {name: value for name, value in {**self.mapping, label: meaning}.items() if value}
        self.ok.setEnabled(bool(self.mapping))


def _table() -> QTableWidget:
    table = QTableWidget(0, 3)
    table.setAccessibleName("Labels")
    table.setHorizontalHeaderLabels(["Label", "Count", "Means"])
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    header = table.horizontalHeader()
    header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    table.setColumnWidth(1, 7 * table.fontMetrics().averageCharWidth() + 24)
    table.setColumnWidth(2, 36 * table.fontMetrics().averageCharWidth())
    return table
