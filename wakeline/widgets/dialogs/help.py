"""The sheet of keys and mouse gestures."""

from collections.abc import Sequence

from PySide6.QtWidgets import QLineEdit, QWidget

from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.dialogs import Dialog

Entry = tuple[str, str, str, str]
"""Menu, action, keys, and what it does."""

_MOUSE = (
    ("Add an event", "Drag", "On the traces, or in the lane that you edit."),
    ("Select an event", "Click", "In any lane. A double click opens one of your own."),
    ("Move or resize an event", "Drag", "Its middle or an end, in the lane that you edit."),
    ("Measure", "Shift+drag", "Duration, amplitude and frequency on a trace."),
    ("Scroll", "Wheel", "Through the night. Dragging the time axis does too."),
    ("Zoom", "Ctrl+wheel", "Around the pointer. A double click on a wide page goes to that epoch."),
    ("Gain", "Shift+wheel", "Of the trace under the pointer; over its name, the wheel alone."),
    ("Tune", "Drag", "The threshold line under the traces."),
    ("Menu", "Right click", "Judge or delete an event, or stage the epoch."),
)


class HelpDialog(Dialog):
    def __init__(self, parent: QWidget, entries: Sequence[Entry]) -> None:
        super().__init__(parent, "Keys and mouse", accept="")
        self._entries = [*(("Mouse", *entry) for entry in _MOUSE), *entries]
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        columns = (
            Column("Where", lambda entry: entry[0], "Analyse"),
            Column("Action", lambda entry: entry[1], "Move the whole event earlier, and"),
            Column("Keys", lambda entry: entry[2], "Ctrl+Y, Ctrl+Shift+Z"),
            Column("What it does", lambda entry: entry[3]),
        )
        self.table = Table("Keys and mouse", columns)
        self.table.setAlternatingRowColors(True)
        self.body.addWidget(self.search)
        self.body.addWidget(self.table)
        self.search.textChanged.connect(self._filter)
        self._filter("")
        self.search.setFocus()
        self.resize(min(1100, parent.width() - 60), min(760, parent.height() - 60))

    def _filter(self, text: str) -> None:
        self.table.show_rows([entry for entry in self._entries if text.casefold() in " ".join(entry).casefold()])
