"""The detector's controls, made from the parameters it declares."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from wakeline.detectors import AUTO, Detector, Parameter
from wakeline.model import WakelineError
from wakeline.review.edits.editing import choose_input
from wakeline.review.titles import detector_title
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label, plain_menu_text, plain_tip
from wakeline.widgets.controls.sliders import Control, control_for
from wakeline.widgets.icons import icon
from wakeline.widgets.panels.base import SidePanel
from wakeline.widgets.panels.lead_choice import LeadChoice
from wakeline.widgets.wording import for_the_window, settings_text


def _takes_tab(widget: QWidget) -> bool:
    is_inner = isinstance(widget.parent(), QAbstractSpinBox) or widget.window().windowType() == Qt.WindowType.Popup
    return bool(widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value) and not is_inner


class DetectorPanel(SidePanel):
    """`actions` fill the Settings menu, after the detector's own presets."""

    left = Signal()
    """A typed value was entered, so the keyboard can go back to the traces."""

    def __init__(self, vm: ViewModel, actions: Sequence[QAction]) -> None:
        super().__init__(vm)
        self.controls: dict[str, Control] = {}
        self.inputs: dict[str, LeadChoice] = {}
        self.more: QToolButton | None = None
        self._built_for: object = None
        self._actions = actions
        self._offered: tuple[str, ...] = ()
        self.chooser = Combo("Detector", "The detector to tune and to compare with the reference.", shrinks=True)
        self.chooser.picked.connect(self._activate)
        self.presets = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.presets.setText("Presets")
        self.presets.setObjectName("framed")
        self.presets.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.presets.setToolTip("Presets, and back to the defaults.")
        self.presets.setMenu(QMenu(self, toolTipsVisible=True))
        self.presets.menu().aboutToShow.connect(self._fill_menu)
        top = QHBoxLayout()
        top.addWidget(self.chooser, 1)
        top.addWidget(self.presets)
        self.scroll_area = QScrollArea(widgetResizable=True)
        self.scroll_area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroll_area.setFrameShape(QFrame.Shape.NoFrame)
        self.scroll_area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.column.addLayout(top)
        self.column.addWidget(self.scroll_area, 1)

    @property
    def is_unfolded(self) -> bool:
        return self.more is not None and self.more.isChecked()

    def wanted_height(self) -> int:
        if (body := self.scroll_area.widget()) is None or (layout := body.layout()) is None:
            return 0
        margins = self.column.contentsMargins()
        around = margins.top() + margins.bottom() + self.column.spacing() + self.chooser.sizeHint().height() + 2
        # As if the scroll bar were there. Once it is, a warning wraps onto one more line, and the bar would stay.
        width = (
            self.width() - margins.left() - margins.right() - self.scroll_area.verticalScrollBar().sizeHint().width()
        )
        return around + max(layout.totalHeightForWidth(width), layout.totalMinimumSize().height())

    def offer(self, ids: tuple[str, ...]) -> None:
        self._offered = ids
        if self.vm.review:
            self.refresh()

    def refresh(self) -> None:
        review = self.vm.night
        active = None if review.blind else review.active
        ids = dict.fromkeys([*self._offered, *review.detectors])
        names = [(detector_title(review, id), id) for id in ids]
        best = [("Choose the best for this night", AUTO)] if review.automatic is not None else []
        self.chooser.offer([*([("No detector", None)] if active is None else []), *best, *names], active)
        self.chooser.setEnabled(not review.blind)
        detector = self._detector(active)
        self.presets.setEnabled(detector is not None)
        if self._built_for != (detector, review.recording):
            self._built_for = (detector, review.recording)
            self._build(detector)
        # A warning that came and went during a drag would move the slider from under the mouse.
        if not review.tuning.previews:
            self._show_message(active)
        if detector and active:
            self._show_values(review.tuning.settings(active))

    def _detector(self, detector_id: str | None) -> Detector | None:
        try:
            return self.vm.night.tuning.detector(detector_id) if detector_id else None
        except WakelineError:
            return None

    def _build(self, detector: Detector | None) -> None:
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 2, 0)
        layout.setSpacing(3)
        self.message = plain_label(wrap=True)
        self.again = QPushButton("Compute again")
        self.again.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.again.setVisible(False)
        self.again.clicked.connect(self._compute_again)
        self.note = plain_label(wrap=True, faint=True)
        layout.addWidget(self.note)
        layout.addWidget(self.message)
        layout.addWidget(self.again)
        self.controls, self.inputs, self.more = {}, {}, None
        if detector:
            self._add_controls(layout, detector)
        layout.addStretch(1)
        # The old controls may be in the middle of the signal that led here.
        if old := self.scroll_area.takeWidget():
            old.setParent(self)
            old.deleteLater()
        self.scroll_area.setWidget(body)
        self._order_tabs()
        self.first_field = next(iter(body.findChildren(QSlider)), self.chooser)

    def _order_tabs(self) -> None:
        """New widgets would otherwise come last in the window, after every other panel."""
        fields = [widget for widget in self.scroll_area.findChildren(QWidget) if _takes_tab(widget)]
        for before, after in pairwise([self.presets, *fields]):
            QWidget.setTabOrder(before, after)

    def _add_controls(self, layout: QVBoxLayout, detector: Detector) -> None:
        self.more = QToolButton()
        self.more.setObjectName("fold")
        self.more.setText("More settings and channels")
        self.more.setCheckable(True)
        self.more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setIconSize(QSize(12, 12))
        self._turn_arrow(False)
        for parameter in (parameter for parameter in detector.parameters if not parameter.advanced):
            layout.addWidget(self._control(parameter))
        self.chooser.setToolTip(plain_tip(for_the_window(detector.summary)))
        layout.addWidget(self.more)
        layout.addWidget(folded := QWidget(visible=False))
        self.more.toggled.connect(partial(self._unfold, folded, detector))

    def _unfold(self, folded: QWidget, detector: Detector, unfolded: bool) -> None:
        """Most of a detector's controls are here, and making them all would slow each choice of a detector."""
        if folded.layout() is None:
            form = QFormLayout(folded)
            form.setContentsMargins(0, 0, 0, 0)
            for need in detector.needs:
                combo = self.inputs[need.role] = LeadChoice(need, self.vm.night.recording)
                combo.named.connect(partial(self._choose_input, need.role))
                title = need.title.removeprefix("a ").removeprefix("an ")
                form.addRow(plain_label(title[:1].upper() + title[1:]), combo)
            for parameter in (parameter for parameter in detector.parameters if parameter.advanced):
                form.addRow(self._control(parameter))
            form.addRow(plain_label(for_the_window(detector.summary), wrap=True, faint=True))
            self._order_tabs()
            self.refresh()
        folded.setVisible(unfolded)
        self._turn_arrow(unfolded)

    def _control(self, parameter: Parameter) -> Control:
        control = self.controls[parameter.name] = control_for(parameter)
        control.entered.connect(self.left)
        control.moved.connect(partial(self._set, parameter.name, False))
        control.settled.connect(partial(self._set, parameter.name, True))
        return control

    def _turn_arrow(self, unfolded: bool) -> None:
        if self.more:
            self.more.setIcon(icon("down" if unfolded else "next", self.vm.theme.other))
        self.refreshed.emit()

    def _show_values(self, settings: Mapping[str, Any]) -> None:
        for name, control in self.controls.items():
            control.show_value(settings[name])
        if self.vm.night.tuning.previews:
            return
        used = self.vm.night.tuning.channels(self.vm.night.active or "")
        for role, choice in self.inputs.items():
            choice.show_lead(used.get(role, ""))

    def _show_message(self, active: str | None) -> None:
        review = self.vm.night
        if active is None:
            lines = ["Choose a detector above. It marks what it finds in a lane of its own, for you to judge."]
        elif trouble := review.tuning.problem(active) or self.vm.stopped.get(active):
            lines = ["⚠ " + trouble]
        else:
            lines = ["⚠ " + warning for warning in review.tuning.warnings(active)]
        self.note.setText(note := self._note(active) if active and not review.tuning.problem(active) else "")
        self.note.setVisible(bool(note))
        self.message.setText("\n".join(map(for_the_window, lines)))
        self.message.setVisible(bool(lines))
        self.again.setVisible(active in self.vm.stopped)

    def _note(self, active: str) -> str:
        """What the detector reads, why it is the one, and what it is good for."""
        review, detector = self.vm.night, self.vm.night.tuning.detector(active)
        choice, names = review.automatic, review.tuning.channels(active).values()
        is_best = choice and choice.detector.id == active and choice.is_run_by(review.tuning.saved_settings(active))
        why = f"The best detector here, because {choice.why}." if choice and is_best else ""
        return " ".join(filter(None, [why, (f"Reads {', '.join(names)}." if names else ""), detector.advice]))

    def _fill_menu(self) -> None:
        review, menu = self.vm.night, self.presets.menu()
        menu.clear()
        if active := review.active:
            detector = review.tuning.detector(active)
            for name, changes in detector.presets.items():
                action = menu.addAction(plain_menu_text(f"Preset: {name}".replace("_", " ")))
                action.setToolTip(plain_tip(settings_text(detector, changes)))
                action.triggered.connect(partial(self._apply_preset, name))
        menu.addActions(self._actions)

    def _apply_preset(self, name: str, *_: object) -> None:
        review = self.vm.night
        if active := review.active:
            detector = review.tuning.detector(active)
            review.tune(active, detector.settings(detector.presets[name]), f"apply preset {name}")

    def _activate(self, detector_id: str | None) -> None:
        if detector_id:
            self.vm.night.activate(detector_id)
            # Choosing the best one may change nothing, and the list must still show which that is.
            self.chooser.show_value(self.vm.night.active)

    def _set(self, name: str, settled: bool, value: object) -> None:
        review = self.vm.review
        if review and review.active:
            review.preview(review.active, {name: value})
            if settled:
                review.settle()

    def _choose_input(self, role: str, name: str) -> None:
        if active := self.vm.night.active:
            choose_input(self.vm.night, active, role, name)

    def _compute_again(self) -> None:
        self.vm.stopped.clear()
        self.vm.night.computed.emit()
