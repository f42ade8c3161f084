"""Keys drawn as key caps, each with a word for what it does."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from wakeline.widgets.guard import guarded

Hint = tuple[Sequence[str], str]
"""Keys as the system writes them, and what they do."""

_PAD, _AFTER = 5, 12


@guarded
class KeyCaps(QWidget):
    """One line of hints. Those that do not fit are left off."""

    def __init__(self, hints: Sequence[Hint] = (), *, right: bool = False) -> None:
        super().__init__()
        self.hints: list[Hint] = []
        self._right = right
        self.show_hints(hints)

    def show_hints(self, hints: Sequence[Hint]) -> None:
        if (hints := [hint for hint in hints if any(hint[0])]) != self.hints:
            self.hints = hints
            self.setAccessibleName(", ".join(f"{' '.join(keys)} {words}" for keys, words in hints))
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(sum(map(self._width, self.hints)), self.fontMetrics().height() + 6)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        hints = list(self.hints)
        while sum(map(self._width, hints)) > self.width():
            hints.pop()
        x = self.width() - sum(map(self._width, hints)) if self._right else 0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for hint in hints:
                self._paint(painter, x, hint)
                x += self._width(hint)

    def _paint(self, painter: QPainter, x: float, hint: Hint) -> None:
        colour, height = self.palette().color, self.fontMetrics().height() + 2
        top = (self.height() - height) // 2
        edge = QColor(colour(QPalette.ColorRole.PlaceholderText))
        edge.setAlpha(130)
        for key in filter(None, hint[0]):
            cap = QRectF(x + 0.5, top + 0.5, self._cap_width(key), height - 1)
            painter.setPen(edge)
            painter.setBrush(colour(QPalette.ColorRole.Base))
            painter.drawRoundedRect(cap, 3.5, 3.5)
            painter.setPen(colour(QPalette.ColorRole.Text))
            painter.drawText(cap, Qt.AlignmentFlag.AlignCenter, key)
            x += cap.width() + 3
        painter.setPen(colour(QPalette.ColorRole.PlaceholderText))
        painter.drawText(QRectF(x + 2, top, self.width(), height), Qt.AlignmentFlag.AlignVCenter, hint[1])

    def _cap_width(self, key: str) -> int:
        return max(self.fontMetrics().horizontalAdvance(key) + 2 * _PAD, self.fontMetrics().height() + 1)

    def _width(self, hint: Hint) -> int:
        caps = sum(self._cap_width(key) + 3 for key in hint[0] if key)
        return caps + (self.fontMetrics().horizontalAdvance(hint[1]) + _AFTER if hint[1] else 0)
