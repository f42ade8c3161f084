"""Choosing, ordering, colouring, re-referencing and filtering the traces. The page behind shows each change."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from wakeline.review.display.arranging import COLOURS, FILTERS, changed, corner_choices, reference_choices, with_corner
from wakeline.review.display.defaults import default_montage
from wakeline.review.display.montage import Trace, scale_unit, step_scale
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.dialogs import Dialog
from wakeline.widgets.guard import guarded

_NOTE = (
    "Changes apply to all selected traces. They affect the display only, "
    "and the next night with these channels opens the same way."
)


@guarded
class _ScaleBox(QDoubleSpinBox):
    def stepBy(self, steps: int) -> None:
        self.setValue(step_scale(self.value(), -steps))

    def textFromValue(self, value: float) -> str:
        return self.locale().toString(value, "g", 6).replace(self.locale().groupSeparator(), "")


@guarded
class MontageDialog(Dialog):
    def __init__(self, parent: QWidget, vm: ViewModel) -> None:
        super().__init__(parent, "Montage")
        self.vm, self._before = vm, vm.montage
        self.list = QListWidget()
        self.list.setAccessibleName("Traces")
        self.list.setIconSize(QSize(14, 4))
        self.list.setSpacing(1)
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        left, columns = QVBoxLayout(), QHBoxLayout()
        left.addWidget(self.list)
        left.addLayout(self._buttons())
        columns.addLayout(left, 1)
        columns.addLayout(self._form())
        self.body.addLayout(columns)
        self.body.addWidget(plain_label(_NOTE, wrap=True, faint=True))
        self.list.itemChanged.connect(self._ticked)
        self.list.itemSelectionChanged.connect(self._show_fields)
        self._set(list(vm.montage), [vm.trace or 0])
        self.list.setFocus()
        self.resize(680, 480)

    def reject(self) -> None:
        self.vm.set_montage(self._before)
        super().reject()

    def _buttons(self) -> QGridLayout:
        steps: dict[str, Callable[[], None]] = {
            "&Show": lambda: self._change(lambda trace: replace(trace, shown=True)),
            "&Hide": lambda: self._change(lambda trace: replace(trace, shown=False)),
            "Move &up": lambda: self._move(-1),
            "Move &down": lambda: self._move(1),
            "Du&plicate": self._duplicate,
            "De&faults": lambda: self._set(list(default_montage(self.vm.night.recording)), [0]),
        }
        grid = QGridLayout()
        for place, (text, step) in enumerate(steps.items()):
            button = QPushButton(text, autoDefault=False)
            button.clicked.connect(step)
            grid.addWidget(button, place % 2, place // 2)
        return grid

    def _form(self) -> QFormLayout:
        form = QFormLayout()
        self.reference = Combo("Reference", "The channel to subtract, as in C4 − M1.", shrinks=True)
        self.reference.picked.connect(lambda names: self._change(lambda trace: self._referenced(trace, names)))
        self.colour = Combo("Colour").offer(COLOURS.items())
        self.colour.picked.connect(lambda colour: self._change(lambda trace: replace(trace, colour=colour)))
        self.scale = _ScaleBox(decimals=9, minimum=1e-9, maximum=1e9)
        self.scale.setKeyboardTracking(False)
        self.scale.valueChanged.connect(self._rescale)
        self.negative_up = QCheckBox("&Negative up")
        self.negative_up.clicked.connect(lambda on: self._change(lambda trace: replace(trace, negative_up=on)))
        for title, field in (("&Reference", self.reference), ("&Colour", self.colour), ("S&ensitivity", self.scale)):
            form.addRow(title, field)
        form.addRow("", self.negative_up)
        self.slow = QCheckBox("On the &longer time base")
        self.slow.setToolTip("Draw it in the lower part of a split page.")
        self.slow.clicked.connect(lambda on: self._change(lambda trace: replace(trace, slow=on)))
        form.addRow("", self.slow)
        self._fields = form
        self.corners = {name: self._corner(name, title, form) for name, title in FILTERS.items()}
        for sized in (self.reference, self.colour, self.scale, *self.corners.values()):
            sized.setFixedWidth(11 * self.fontMetrics().height())
        return form

    def _corner(self, name: str, title: str, form: QFormLayout) -> Combo:
        combo = Combo(title, "Only corners below half the channel's rate are offered.")
        combo.picked.connect(lambda hertz: self._change(lambda trace: with_corner(trace, name, hertz)))
        form.addRow(title, combo)
        return combo

    def _selected(self) -> list[int]:
        return sorted(index.row() for index in self.list.selectedIndexes())

    def _set(self, traces: list[Trace], selected: list[int]) -> None:
        self.vm.set_montage(tuple(traces))
        channels, scrolled = self.vm.night.recording.by_name, self.list.verticalScrollBar().value()
        with QSignalBlocker(self.list):
            self.list.clear()
            for place, trace in enumerate(traces):
                item = QListWidgetItem(trace.title, self.list)
                item.setCheckState(Qt.CheckState.Checked if trace.shown else Qt.CheckState.Unchecked)
                colour = QColor(trace.colour or self.vm.theme.trace(channels[trace.channel].kind))
                item.setData(Qt.ItemDataRole.DecorationRole, colour)
                if place in selected[:1]:
                    self.list.setCurrentItem(item)
                item.setSelected(place in selected)
            self.list.verticalScrollBar().setValue(scrolled)
        self._show_fields()

    def _change(self, change: Callable[[Trace], Trace]) -> None:
        selected = self._selected()
        self._set(list(changed(self.vm.montage, selected, change)), selected)

    def _ticked(self, item: QListWidgetItem) -> None:
        """The tick of a selected trace is for all the selected ones."""
        state = item.checkState()
        places = self._selected() if item.isSelected() else [self.list.row(item)]
        with QSignalBlocker(self.list):
            for place in places:
                self.list.item(place).setCheckState(state)
        shown = state == Qt.CheckState.Checked
        self.vm.set_montage(changed(self.vm.montage, places, lambda trace: replace(trace, shown=shown)))

    def _rescale(self, scale: float) -> None:
        if selected := self._selected():
            unit = scale_unit(self.vm.montage[selected[0]])
            self._change(lambda trace: replace(trace, scale=scale) if scale_unit(trace) == unit else trace)

    def _referenced(self, trace: Trace, names: tuple[str, ...]) -> Trace:
        offered = (names for _, names in reference_choices(self.vm.night.recording, trace))
        return trace.against(names) if names in offered else trace

    def _move(self, step: int) -> None:
        traces, selected = list(self.vm.montage), self._selected()
        if selected and selected[0] + step >= 0 and selected[-1] + step < len(traces):
            for place in selected[::-step]:
                traces[place], traces[place + step] = traces[place + step], traces[place]
            self._set(traces, [place + step for place in selected])

    def _duplicate(self) -> None:
        traces = list(self.vm.montage)
        if selected := self._selected():
            after = selected[-1] + 1
            traces[after:after] = [traces[place] for place in selected]
            self._set(traces, list(range(after, after + len(selected))))

    def _show_fields(self) -> None:
        selected = self._selected()
        for field in (self.reference, self.colour, self.scale, self.negative_up, self.slow, *self.corners.values()):
            field.setEnabled(bool(selected))
        if not selected:
            return
        trace = self.vm.montage[selected[0]]
        rate = self.vm.night.recording.by_name[trace.channel].rate
        self.reference.offer(reference_choices(self.vm.night.recording, trace), trace.references)
        self.colour.show_value(trace.colour)
        self.negative_up.setChecked(trace.negative_up)
        self.slow.setChecked(trace.slow)
        if isinstance(label := self._fields.labelForField(self.scale), QLabel):
            label.setText("S&ensitivity" if trace.per_mm else "Row's rang&e")
        with QSignalBlocker(self.scale):
            self.scale.setSuffix(f" {scale_unit(trace)}")
            self.scale.setValue(trace.scale)
        for name, combo in self.corners.items():
            combo.offer(corner_choices(trace, name, rate), getattr(trace.band.within(rate), name))
