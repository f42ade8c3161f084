"""What the side panels share."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QToolButton, QVBoxLayout, QWidget

from wakeline.widgets.desk import Desk
from wakeline.widgets.guard import guarded


@guarded
class SidePanel(QWidget):
    """Calls `refresh` when the review changes, and only while it can be seen.

    With a `delay` in ms it follows after the page, and while a slider moves only once that has rested so long.
    """

    first_field: QWidget
    """Where the keyboard goes when the panel is asked for."""

    def __init__(self, desk: Desk, delay: int = 0) -> None:
        super().__init__()
        self.desk = desk
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(8, 4, 6, 4)
        self.column.setSpacing(4)
        self._delay = delay
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._refresh_if_seen)
        for signal in (desk.opened, desk.changed, desk.restyled):
            signal.connect(self._changed)

    def refresh(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh_if_seen()

    def _changed(self) -> None:
        review = self.desk.review
        if self._delay:
            self._timer.start(self._delay if review and review.tuning.previews else 0)
        else:
            self._refresh_if_seen()

    def _refresh_if_seen(self) -> None:
        self._timer.stop()
        if self.desk.review and self.isVisible():
            self.refresh()


def action_button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.setDefaultAction(action)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
    button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return button
