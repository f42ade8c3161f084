"""The button under the names that brings back the hidden channels."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QToolButton

from wakeline.review.display.arranging import changed
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.event_loop import follow
from wakeline.widgets.page.menus import fill_channels


class MoreChannels(QToolButton):
    """One click shows them all, and the next hides them again. Its arrow lists them one by one."""

    def __init__(self, vm: ViewModel) -> None:
        super().__init__(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.vm = vm
        self._revealed: set[str] = set()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFixedHeight(self.fontMetrics().height() + 2)
        self.setToolTip("Show or hide channels.")
        self.setMenu(menu := QMenu(self))
        menu.aboutToShow.connect(lambda: fill_channels(menu, vm))
        self.clicked.connect(self._toggle)
        follow(self, self._revealed.clear, vm.opened)
        for signal in (vm.opened, vm.restyled):
            signal.connect(self._show_count)

    def _hidden(self) -> list[int]:
        return [index for index, trace in enumerate(self.vm.montage) if not trace.shown]

    def _show_count(self) -> None:
        count = len(self._hidden())
        self.setText(f"Show {count} more" if count else "Show fewer" if self._revealed else "Channels")

    def _toggle(self) -> None:
        montage, hidden = self.vm.montage, self._hidden()
        places = hidden or [index for index, trace in enumerate(montage) if trace.title in self._revealed]
        self._revealed.clear()
        self._revealed.update(montage[index].title for index in hidden)
        if places:
            self.vm.set_montage(changed(montage, places, lambda trace: replace(trace, shown=bool(hidden))))
        else:
            self.showMenu()
