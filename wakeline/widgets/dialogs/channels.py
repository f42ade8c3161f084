"""Correcting what each channel measures, and its unit."""

from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from wakeline.model import Kind, Recording
from wakeline.model.units import KNOWN_UNITS
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.dialogs import Dialog

_EXPLANATION = (
    "Kinds decide the display filters and what detectors read. Change a unit only if the file names it wrongly: "
    "the numbers stay as they are. "
)
_KEPT = "Corrections are kept in the review, not in the recording."


class ChannelsDialog(Dialog):
    def __init__(self, parent: QWidget, recording: Recording, kept: str = _KEPT) -> None:
        super().__init__(parent, "Channel kinds and units")
        self.fields: dict[str, tuple[Combo, QComboBox]] = {}
        table = QTableWidget(len(recording.channels), 4)
        table.setTabKeyNavigation(False)
        table.setHorizontalHeaderLabels(["Channel", "Rate", "Kind", "Unit"])
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.verticalHeader().hide()
        for row, (name, channel) in enumerate(recording.by_name.items()):
            kind = Combo(f"Kind of {name}").offer(((kind.value, kind) for kind in Kind), channel.kind)
            unit = QComboBox(editable=True)
            unit.setAccessibleName(f"Unit of {name}")
            unit.addItems(list(dict.fromkeys([channel.unit, *KNOWN_UNITS])))
            unit.setCompleter(None)  # type: ignore[arg-type]
            table.setItem(row, 0, QTableWidgetItem(name))
            table.setItem(row, 1, QTableWidgetItem(f"{channel.rate:g} Hz"))
            table.setCellWidget(row, 2, kind)
            table.setCellWidget(row, 3, unit)
            self.fields[name] = (kind, unit)
        self.body.addWidget(plain_label(_EXPLANATION + kept, wrap=True))
        self.body.addWidget(table)
        self.resize(600, min(170 + 30 * len(self.fields), 620))

    def corrections(self) -> dict[str, tuple[Kind, str]]:
        return {name: (kind.value, unit.currentText().strip()) for name, (kind, unit) in self.fields.items()}
