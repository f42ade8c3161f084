"""What the window shows with no night open."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from wakeline.widgets.controls.plain import plain_label, plain_tip


class Welcome(QWidget):
    open_wanted = Signal()
    demo_wanted = Signal()
    cohort_wanted = Signal()
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        title = plain_label("Wakeline", bold=True)
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2.4)
        title.setFont(font)
        self.open_button, self.demo_button = QPushButton("Open a night…"), QPushButton("Try the simulated night")
        self.cohort_button = QPushButton("Open a cohort…")
        buttons = QHBoxLayout()
        for button in (self.open_button, self.cohort_button, self.demo_button):
            button.setMinimumHeight(36)
            buttons.addWidget(button)
        self.recent_title, self.recent = (plain_label("Recent nights", faint=True), QListWidget())
        self.recent.setMaximumHeight(190)
        column = QWidget(maximumWidth=540, minimumWidth=480)
        layout = QVBoxLayout(column)
        layout.setSpacing(12)
        layout.addWidget(title)
        text = (
            "Open a recording, or drop it here with its scorings. "
            "Every edit is saved as you make it, and your files are never changed."
        )
        layout.addWidget(plain_label(text, wrap=True))
        layout.addLayout(buttons)
        for widget in (self.recent_title, self.recent, plain_label("For research, not diagnosis.", faint=True)):
            layout.addWidget(widget)
        QVBoxLayout(self).addWidget(column, 0, Qt.AlignmentFlag.AlignCenter)
        self.open_button.clicked.connect(self.open_wanted)
        self.cohort_button.clicked.connect(self.cohort_wanted)
        self.demo_button.clicked.connect(self.demo_wanted)
        self.recent.itemActivated.connect(lambda item: self.chosen.emit(item.data(Qt.ItemDataRole.UserRole)))

    def show_recent(self, paths: Sequence[Path]) -> None:
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(f"{path.name}    ({path.parent.name})", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, path)
            item.setToolTip(plain_tip(str(path)))
        for widget in (self.recent_title, self.recent):
            widget.setVisible(bool(paths))
