"""Drop-down lists of (text, value) pairs."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy

from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.guard import guarded


@guarded
class Combo(QComboBox):
    """`picked` comes only from the user. A click leaves the keyboard where it was, and the wheel changes nothing."""

    picked = Signal(object)

    def __init__(self, name: str, tip: str = "", *, shrinks: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._choices: list[tuple[str, Any]] = []
        self.setToolTip(plain_tip(tip))
        self.setMaxVisibleItems(24)
        if shrinks:
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self.setMinimumContentsLength(4)
        else:
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.activated.connect(lambda: self.picked.emit(self.value))

    @property
    def value(self) -> Any:
        return self._choices[self.currentIndex()][1] if self.currentIndex() >= 0 else None

    def offer(self, choices: Iterable[tuple[str, Any]], current: Any = None) -> "Combo":
        if (choices := list(choices)) != self._choices:
            self._choices = choices
            self.clear()
            self.addItems([text for text, _ in choices])
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 700))
        self.show_value(current)
        return self

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(next((index for index, choice in enumerate(self._choices) if choice[1] == value), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
