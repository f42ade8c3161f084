"""The page's own menus: of a trace's name, of the hidden channels, and of the slow pane's length."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from wakeline.model.clock import length_text
from wakeline.review.display.arranging import COLOURS, FILTERS, changed, corner_choices, reference_choices, with_corner
from wakeline.review.display.montage import Trace, amount_text, scale_unit, step_scale
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.viewport import SPLIT_LENGTHS
from wakeline.widgets.controls.plain import plain_menu_text
from wakeline.widgets.event_loop import follow

T = TypeVar("T")
_GAIN_STEPS = range(5, -6, -1)


def pop_up(menu: QMenu, place: QPoint) -> None:
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.popup(place)


def trace_menu(parent: QWidget, vm: ViewModel, index: int, open_montage: Callable[[int], None]) -> QMenu:
    menu, trace, recording = QMenu(parent), vm.montage[index], vm.night.recording
    rate = recording.by_name[trace.channel].rate

    def put(new: Trace) -> None:
        vm.set_montage(changed(vm.montage, [index], lambda _: new))

    menu.addAction(plain_menu_text(trace.title)).setEnabled(False)
    menu.addSeparator()
    scales = dict.fromkeys(step_scale(trace.scale, steps) for steps in _GAIN_STEPS)
    gains = ((amount_text(scale, scale_unit(trace)), replace(trace, scale=scale)) for scale in scales)
    _choose(menu.addMenu("Gain (sensitivity)" if trace.per_mm else "Gain (the row's range)"), gains, trace, put)
    trace_in_band = replace(trace, band=trace.band.within(rate))
    for name, title in FILTERS.items():
        corners = ((text, with_corner(trace_in_band, name, hz)) for text, hz in corner_choices(trace, name, rate))
        _choose(menu.addMenu(f"{title} filter"), corners, trace_in_band, put)
    references = ((text, trace.against(names)) for text, names in reference_choices(recording, trace))
    _choose(menu.addMenu("Reference"), references, trace, put)
    _choose(menu.addMenu("Colour"), ((text, replace(trace, colour=c)) for text, c in COLOURS.items()), trace, put)
    _switch(menu, "Negative up", trace.negative_up, partial(put, replace(trace, negative_up=not trace.negative_up)))
    if vm.display.split:
        _switch(menu, "On the longer time base", trace.slow, partial(put, replace(trace, slow=not trace.slow)))
    menu.addSeparator()
    menu.addAction("Hide", partial(put, replace(trace, shown=False)))
    menu.addAction("Montage…", partial(open_montage, index))
    # Its choices are copies of the trace as it was.
    follow(menu, menu.close, vm.restyled, vm.opened)
    return menu


def fill_channels(menu: QMenu, vm: ViewModel) -> None:
    def flip(index: int) -> None:
        vm.set_montage(changed(vm.montage, [index], lambda trace: replace(trace, shown=not trace.shown)))

    menu.clear()
    for index, trace in enumerate(vm.montage):
        _switch(menu, trace.title, trace.shown, partial(flip, index))


def split_menu(parent: QWidget, vm: ViewModel) -> QMenu:
    menu = QMenu(parent)
    lengths = ((length_text(length), length) for length in SPLIT_LENGTHS)
    _choose(menu, lengths, vm.display.split_length, lambda length: vm.set_display(split_length=length))
    menu.addSeparator()
    menu.addAction("One time base for all traces", lambda: vm.set_display(split=False))
    return menu


def _choose(menu: QMenu, choices: Iterable[tuple[str, T]], current: T, take: Callable[[T], None]) -> None:
    group = QActionGroup(menu)
    for text, value in choices:
        _switch(menu, text, value == current, partial(take, value))
        group.addAction(menu.actions()[-1])


def _switch(menu: QMenu, text: str, on: bool, act: Callable[[], None]) -> None:
    action = menu.addAction(plain_menu_text(text), act)
    action.setCheckable(True)
    action.setChecked(on)
