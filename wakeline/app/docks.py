"""The side panels in their docks, and their remembered layout."""

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow

from wakeline.app.context import Context
from wakeline.app.menus import Commands
from wakeline.widgets.panels.agreement import AgreementPanel
from wakeline.widgets.panels.base import SidePanel
from wakeline.widgets.panels.detector import DetectorPanel
from wakeline.widgets.panels.events import EventsPanel
from wakeline.widgets.panels.queue import QueuePanel

_SIDE = Qt.DockWidgetArea.RightDockWidgetArea


class Docks:
    def __init__(self, window: QMainWindow, context: Context, commands: Commands) -> None:
        self._window, self._preferences, desk = window, context.preferences, context.desk
        self.detector = DetectorPanel(
            desk, [commands[id] for id in ("reset_settings", "load_preset", "save_preset", "fit_to_review")]
        )
        self.agreement = AgreementPanel(desk)
        self.queue = QueuePanel(desk, [commands[id] for id in ("accept", "reject", "unsure")])
        self.events = EventsPanel(desk)
        self.detector.left.connect(context.page.setFocus)
        self._panels: dict[str, SidePanel] = {
            "Detector": self.detector,
            "Agreement": self.agreement,
            "Queue": self.queue,
            "Events": self.events,
        }
        self.docks = {title: QDockWidget(title, window) for title in self._panels}
        for title, dock in self.docks.items():
            dock.setObjectName(title)
            dock.hide()
            dock.setWidget(self._panels[title])
            # A floating panel would be another window, where the keys for paging and judging do not reach.
            dock.setFeatures(dock.features() & ~QDockWidget.DockWidgetFeature.DockWidgetFloatable)
            window.addDockWidget(_SIDE, dock)
        self._shown = False

    def layout(self) -> str:
        return bytes(self._window.saveState().toBase64().data()).decode()

    def show_for(self, night_is_open: bool) -> None:
        for dock in self.docks.values():
            dock.toggleViewAction().setEnabled(night_is_open)
        if night_is_open == self._shown:
            return
        self._shown = night_is_open
        if not night_is_open:
            for dock in self.docks.values():
                dock.hide()
            return
        saved = self._preferences.get("layout", "")
        if not (saved and self._window.restoreState(QByteArray.fromBase64(saved.encode()))):
            self.reset()

    def focus(self, title: str) -> None:
        dock = self.docks[title]
        dock.show()
        dock.raise_()
        # Qt draws a focus ring only once it believes that the keyboard moved the focus.
        self._window.setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
        self._panels[title].first_field.setFocus(Qt.FocusReason.TabFocusReason)

    def reset(self) -> None:
        window = self._window
        for dock in self.docks.values():
            window.addDockWidget(_SIDE, dock)
            dock.show()
        window.tabifyDockWidget(self.docks["Queue"], self.docks["Events"])
        self.docks["Queue"].raise_()
        self._size()
        # Again once the window has its real size, which a maximised one gets only after it is shown.
        QTimer.singleShot(0, window, self._size)

    def _size(self) -> None:
        window, line = self._window, self._window.fontMetrics().height()
        docks = [self.docks[title] for title in ("Detector", "Agreement", "Queue")]
        window.resizeDocks(docks[:1], [22 * line], Qt.Orientation.Horizontal)
        height = window.height() - 6 * line
        window.resizeDocks(docks, [round(height * share) for share in (0.29, 0.33, 0.38)], Qt.Orientation.Vertical)
