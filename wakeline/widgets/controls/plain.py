"""Labels and tooltips that show text as it is. Qt would take a user's `<b>` for markup and `&` for a shortcut."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from wakeline.widgets.guard import guarded


def plain_label(text: str = "", *, wrap: bool = False, faint: bool = False, bold: bool = False) -> QLabel:
    label = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    label.setText(text)
    if faint:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = label.font()
        font.setBold(True)
        label.setFont(font)
    return label


@guarded
class RunningText(QWidget):
    """A faint line that changes often. A label would have the whole window laid out again for each new text."""

    def __init__(self) -> None:
        super().__init__()
        self._text = ""
        self.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def text(self) -> str:
        return self._text

    def setText(self, text: str) -> None:
        self._text = text
        self.setAccessibleName(text)
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            metrics = self.fontMetrics()
            painter.drawText(
                0, metrics.ascent(), metrics.elidedText(self._text, Qt.TextElideMode.ElideRight, self.width())
            )


def plain_tip(text: str) -> str:
    """As a tooltip, which this also makes wrap."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def plain_menu_text(text: str) -> str:
    return text.replace("&", "&&")
