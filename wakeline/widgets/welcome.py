"""What the window shows with no night open."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from wakeline.resources import resource
from wakeline.widgets.controls.plain import plain_label, plain_tip


class Welcome(QWidget):
    open_wanted = Signal()
    demo_wanted = Signal()
    cohort_wanted = Signal()
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.open_button = QPushButton("Open a night…")
        self.open_button.setObjectName("primary")
        self.demo_button, self.cohort_button = QPushButton("Try the simulated night"), QPushButton("Open a cohort…")
        buttons = QHBoxLayout()
        for button in (self.open_button, self.cohort_button, self.demo_button):
            button.setMinimumHeight(36)
            buttons.addWidget(button)
        self.recent_title, self.recent = plain_label("Recent nights", bold=True), QListWidget()
        self.recent.setSpacing(2)
        card = QFrame()
        card.setObjectName("card")
        card.setMinimumWidth(560)
        card.setMaximumWidth(640)
        layout = QVBoxLayout(card)
        layout.setContentsMargins(36, 32, 36, 24)
        layout.setSpacing(14)
        layout.addLayout(self._heading())
        text = (
            "Open a recording, or drop it here with its scorings. "
            "Every edit is saved as you make it, and your files are never changed."
        )
        layout.addWidget(plain_label(text, wrap=True))
        layout.addLayout(buttons)
        for widget in (self.recent_title, self.recent, plain_label("For research, not diagnosis.", faint=True)):
            layout.addWidget(widget)
        QVBoxLayout(self).addWidget(card, 0, Qt.AlignmentFlag.AlignCenter)
        self.open_button.clicked.connect(self.open_wanted)
        self.cohort_button.clicked.connect(self.cohort_wanted)
        self.demo_button.clicked.connect(self.demo_wanted)
        self.recent.itemActivated.connect(lambda item: self.chosen.emit(item.data(Qt.ItemDataRole.UserRole)))

    def _heading(self) -> QHBoxLayout:
        logo, title = QLabel(), plain_label("Wakeline", bold=True)
        logo.setPixmap(QIcon(str(resource("icon.svg"))).pixmap(64, 64))
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2.2)
        title.setFont(font)
        words, row = QVBoxLayout(), QHBoxLayout()
        words.setSpacing(0)
        words.addWidget(title)
        words.addWidget(plain_label("Review arousals and sleep stages", faint=True))
        row.addWidget(logo)
        row.addLayout(words, 1)
        return row

    def show_recent(self, paths: Sequence[Path]) -> None:
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(f"{path.name}    ({path.parent.name})", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, path)
            item.setToolTip(plain_tip(str(path)))
        self.recent.setFixedHeight(min(len(paths), 7) * (self.recent.sizeHintForRow(0) + 4) + 6)
        for widget in (self.recent_title, self.recent):
            widget.setVisible(bool(paths))
