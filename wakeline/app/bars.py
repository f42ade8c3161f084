"""The toolbar and the status bar."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMenu, QProgressBar, QSizePolicy, QStatusBar, QToolBar, QToolButton, QWidget

from wakeline.app.menus import Commands
from wakeline.model.clock import length_text
from wakeline.review.edits.kinds import event_kind
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label, plain_menu_text, plain_tip
from wakeline.widgets.desk import Desk


class ToolBar(QToolBar):
    def __init__(self, desk: Desk, commands: Commands) -> None:
        super().__init__("Toolbar", movable=False)
        self.setObjectName("toolbar")
        self.desk, self._commands = desk, commands
        self.page_length = Combo("Page length", "How much of the night a page shows (+ and −).")
        self.kind = Combo(
            "Kind of new events", "What a drag on the traces adds. Score ▸ New kind of event adds your own."
        )
        self.layers = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.layers.setText("Lanes")
        self.layers.setToolTip("Show or hide scorings and detectors.")
        self.layers.setMenu(lanes_menu(desk, self))
        self.simulated = plain_label(" SIMULATED NIGHT ", bold=True)
        self.simulated.setToolTip("These signals and labels were made by a program. Figures on them are not accuracy.")
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self._add("open", "export", None, "undo", "redo", None, "previous_page", self.page_length, "next_page", None)
        self._add("next_disagreement", None, plain_label(" Drag adds "), self.kind, "measure", None, self.layers, gap)
        self._badge = self.addWidget(self.simulated)
        self.page_length.picked.connect(lambda length: desk.go(desk.paging.zoom(desk.view, length)))
        self.kind.picked.connect(lambda kind: setattr(desk, "event_kind", kind))
        self._length = 0.0
        for signal in (desk.opened, desk.changed, desk.restyled):
            signal.connect(self.refresh)
        desk.moved.connect(self._moved)
        self.refresh()

    def refresh(self) -> None:
        desk = self.desk
        for widget in (self.page_length, self.kind, self.layers):
            widget.setEnabled(desk.review is not None)
        self._badge.setVisible(desk.review is not None and desk.night.recording.simulated)
        if desk.review:
            *lengths, whole = desk.paging.lengths
            choices = [(length_text(length), length) for length in sorted({*lengths, desk.view.length} - {whole})]
            self.page_length.offer([*choices, ("Whole night", whole)], desk.view.length)
            self.kind.offer(((event_kind(kind).title[:24], kind) for kind in desk.event_kinds), desk.event_kind)
            self._length = desk.view.length

    def _moved(self) -> None:
        if self.desk.view.length != self._length:
            self.refresh()

    def _add(self, *parts: str | QWidget | None) -> None:
        for part in parts:
            if isinstance(part, str):
                self.addAction(self._commands[part])
            else:
                self.addWidget(part) if part else self.addSeparator()


def lanes_menu(desk: Desk, parent: QWidget) -> QMenu:
    """A tick for each scoring and detector of the open night."""
    menu = QMenu("Lanes", parent)

    def fill() -> None:
        menu.clear()
        if (review := desk.review) is None:
            return
        scorings, detectors = desk.lanes
        for name in scorings if review.blind else review.layers.names:
            hidden = sorted(set(review.choice("hidden") or ()) ^ {name})
            action = menu.addAction(plain_menu_text(name), _choice(desk, hidden=hidden))
            action.setCheckable(True)
            action.setChecked(name in scorings)
            action.setEnabled(name != review.editing.name)
        menu.addSeparator()
        for detector_id in detectors:
            others = [other for other in detectors if other != detector_id]
            action = menu.addAction(plain_menu_text(detector_id), _choice(desk, detectors=others))
            action.setCheckable(True)
            action.setChecked(True)

    menu.aboutToShow.connect(fill)
    return menu


def _choice(desk: Desk, **choices: object) -> Callable[[], None]:
    return lambda: desk.night.choose(**choices)


class StatusBar(QStatusBar):
    def __init__(self, desk: Desk) -> None:
        super().__init__(sizeGripEnabled=False)
        self.desk = desk
        self.job, self.saved = plain_label(), plain_label(faint=True)
        self.bar = QProgressBar(maximum=100, textVisible=False)
        self.bar.setMaximumWidth(140)
        self.bar.setMaximumHeight(12)
        self.cancel = QToolButton(autoRaise=True)
        self.cancel.setText("Cancel")
        self.cancel.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for widget in (self.job, self.bar, self.cancel, self.saved):
            self.addPermanentWidget(widget)
        # Its height must not change as the button comes and goes, or the page would be laid out again.
        self.setFixedHeight(self.fontMetrics().height() + 8)
        self._timer = QTimer(self, interval=150)
        self._timer.timeout.connect(self._show_jobs)
        self.cancel.clicked.connect(desk.jobs.cancel_shown)
        desk.jobs.changed.connect(self._show_jobs)
        desk.said.connect(lambda text: self.showMessage(text, 8000))
        for signal in (desk.opened, desk.changed):
            signal.connect(self._show_saved)
        self._show_jobs()

    def _show_jobs(self) -> None:
        job = next((job for job in self.desk.jobs.running.values() if job.title), None)
        for widget in (self.job, self.bar, self.cancel):
            widget.setVisible(job is not None)
        if job is None:
            self._timer.stop()
            return
        self.job.setText(f"{job.title}…")
        self.bar.setValue(round(100 * job.fraction))
        self._timer.start()

    def _show_saved(self) -> None:
        store = self.desk.review.store if self.desk.review else None
        if store is None:
            self.saved.clear()
            return
        self.saved.setText(
            "Looking only " if store.read_only else "All edits saved " if store.exists else "No edits yet "
        )
        self.saved.setToolTip(plain_tip(f"The review file: {store.path}"))
