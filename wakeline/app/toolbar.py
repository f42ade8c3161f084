"""The toolbar. It names the task, what the keys edit and what that is held against."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QActionGroup, QResizeEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from wakeline.app.context import Context
from wakeline.app.menus import Commands
from wakeline.app.sides import Sides
from wakeline.model.clock import length_text
from wakeline.review.edits.kinds import event_kind
from wakeline.review.review import Task
from wakeline.viewmodel import tasks
from wakeline.viewmodel.marks import source_title
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.auto_paging import PACES
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label, plain_menu_text
from wakeline.widgets.guard import guarded
from wakeline.widgets.icons import SIZE, icon

_ICONS = {
    "open": "open",
    "export": "export",
    "undo": "undo",
    "redo": "redo",
    "previous_page": "previous",
    "next_page": "next",
    "auto_paging": "play",
    "measure": "ruler",
    "statistics": "chart",
    "blind": "blind",
    "help": "help",
}
_SPACING = 3
_WITH_TEXT = ("export",)


@guarded
class ToolBar(QToolBar):
    def __init__(self, context: Context, commands: Commands) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(SIZE, SIZE))
        self.setObjectName("toolbar")
        self.vm, self._paging, self._commands = context.vm, context.auto_paging, commands
        self._theme: Theme | None = None
        self._length = 0.0
        self._shape: object = None
        self._make_widgets()
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.sides = Sides(context)
        self._add("open", None, *(f"task_{task}" for task in Task), None, self.sides, None, "undo", "redo", None)
        for task in Task:
            self.widgetForAction(commands[f"task_{task}"]).setObjectName("task")
        self._add("previous_page", self.page_length, "next_page", "auto_paging")
        self._pace_place = self.addWidget(self.pace)
        self._kind_places = QActionGroup(self, exclusionPolicy=QActionGroup.ExclusionPolicy.None_)
        self._kind_places.addAction(self.addSeparator())
        for part in (plain_label(" Drag adds ", faint=True), self.kind):
            self._kind_places.addAction(self.addWidget(part))
        self._add(None, "measure", self.layers, "statistics", "blind", gap)
        self._blind_place, self._simulated_place = self.addWidget(self.blind), self.addWidget(self.simulated)
        self._add("export", "help")
        self._connect()
        self.refresh()
        self._show_paging()

    def _make_widgets(self) -> None:
        self.page_length = Combo("Page length", "How much of the night a page shows.")
        self.pace = Combo("Pace", "How long automatic paging stays on each page.")
        self.pace.offer((f"{pace:g} s a page", pace) for pace in PACES)
        self.kind = Combo(
            "Kind of new events", "What a drag on the traces adds. Score ▸ New kind of event adds your own."
        )
        self.layers = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.layers.setText("Lanes")
        self.layers.setToolTip("Lanes: show or hide scorings and detectors.")
        self.layers.setMenu(lanes_menu(self.vm, self))
        self.simulated, self.blind = plain_label("Simulated"), plain_label("Blind")
        self.simulated.setObjectName("badge")
        self.simulated.setToolTip("These signals and labels were made by a program. Figures on them are not accuracy.")
        self.blind.setObjectName("blind")
        self.blind.setToolTip("Detections, agreement and other scorings are hidden. Review ▸ Blind mode ends it.")

    def _connect(self) -> None:
        vm = self.vm
        self.page_length.picked.connect(lambda length: vm.zoom_to(length))
        self.kind.picked.connect(lambda kind: setattr(vm, "event_kind", kind))
        self.pace.picked.connect(self._paging.set_pace)
        for signal in (vm.opened, vm.edited, vm.computed, vm.restyled):
            signal.connect(self.refresh)
        vm.opened.connect(self._show_paging)
        self._paging.changed.connect(self._show_paging)
        vm.moved.connect(self._moved)

    def refresh(self) -> None:
        vm, review = self.vm, self.vm.review
        self.sides.refresh()
        if vm.theme is not self._theme:
            self._draw_icons()
        for widget in (self.page_length, self.kind, self.layers):
            widget.setEnabled(review is not None)
        self._simulated_place.setVisible(bool(review and review.recording.simulated))
        self._blind_place.setVisible(bool(review and review.blind))
        if review is None:
            self.page_length.offer([("30 s", 30.0)])
            self.kind.offer([(event_kind(vm.event_kind).title, vm.event_kind)])
            return
        self._kind_places.setVisible(vm.edits_scoring)
        *lengths, whole = vm.paging.lengths
        choices = [(length_text(length), length) for length in sorted({*lengths, vm.view.length} - {whole})]
        self.page_length.offer([*choices, (length_text(whole) if vm.live else "Whole night", whole)], vm.view.length)
        self.kind.offer(((event_kind(kind).title[:18], kind) for kind in vm.event_kinds), vm.event_kind)
        self._length = vm.view.length
        self._fit()

    def _draw_icons(self) -> None:
        theme = self._theme = self.vm.theme
        for action_id, name in _ICONS.items():
            self._commands[action_id].setIcon(icon(name, theme.ink))
        self.layers.setIcon(icon("lanes", theme.ink))
        self._show_paging()

    def _show_paging(self) -> None:
        self._commands["auto_paging"].setIcon(icon("pause" if self._paging.is_on else "play", self.vm.theme.ink))
        self._pace_place.setVisible(self._paging.is_on)
        self.pace.show_value(self._paging.pace)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        """The buttons give up their words before a badge is pushed off the end."""
        shape = (
            self.width(),
            self.sides.sizeHint().width(),
            self.kind.count(),
            [action.isVisible() for action in self.actions()],
        )
        if shape == self._shape:
            return
        self._shape, style = shape, Qt.ToolButtonStyle
        buttons = [
            button for id in _WITH_TEXT if isinstance(button := self.widgetForAction(self._commands[id]), QToolButton)
        ]
        for button in buttons:
            button.setToolButtonStyle(style.ToolButtonTextBesideIcon)
        for button in reversed(buttons):
            if self._wanted_width() > self.width():
                button.setToolButtonStyle(style.ToolButtonIconOnly)

    def _wanted_width(self) -> int:
        parts = [self.widgetForAction(action) for action in self.actions() if action.isVisible()]
        widths = [max(part.sizeHint().width(), 0) for part in parts if part is not None]
        return sum(widths) + (len(widths) + 2) * _SPACING

    def _moved(self) -> None:
        if self.vm.view.length != self._length:
            self.refresh()

    def _add(self, *parts: str | QWidget | None) -> None:
        for part in parts:
            if isinstance(part, str):
                self.addAction(self._commands[part])
            else:
                self.addWidget(part) if part else self.addSeparator()


def lanes_menu(vm: ViewModel, parent: QWidget) -> QMenu:
    """A tick for each scoring and detector of the open night."""
    menu = QMenu("Lanes", parent)

    def fill() -> None:
        menu.clear()
        if (review := vm.review) is None:
            return
        shown, fixed = [name for lanes in vm.lanes for name in lanes], tasks.fixed_lanes(review)
        for names in (shown,) if review.blind else (review.layers.names, review.detectors):
            for name in names:
                flip = partial(tasks.show_lane, review, name, name not in shown)
                action = menu.addAction(plain_menu_text(source_title(review, name)), flip)
                action.setCheckable(True)
                action.setChecked(name in shown)
                action.setEnabled(name not in fixed)
            menu.addSeparator()

    menu.aboutToShow.connect(fill)
    return menu
