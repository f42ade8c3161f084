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
from wakeline.widgets.controls.plain import plain_menu_text
from wakeline.widgets.desk import Desk
from wakeline.widgets.viewport import SPLIT_LENGTHS

T = TypeVar("T")
_GAIN_STEPS = range(5, -6, -1)


def pop_up(menu: QMenu, place: QPoint) -> None:
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.popup(place)


def trace_menu(parent: QWidget, desk: Desk, index: int, open_montage: Callable[[int], None]) -> QMenu:
    menu, trace, recording = QMenu(parent), desk.montage[index], desk.night.recording
    rate = recording.by_name[trace.channel].rate

    def put(new: Trace) -> None:
        desk.set_montage(changed(desk.montage, [index], lambda _: new))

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
    if desk.display.split:
        _switch(menu, "On the longer time base", trace.slow, partial(put, replace(trace, slow=not trace.slow)))
    menu.addSeparator()
    menu.addAction("Hide", partial(put, replace(trace, shown=False)))
    menu.addAction("Montage…", partial(open_montage, index))
    # Its choices are copies of the trace as it was.
    for signal in (desk.restyled, desk.opened):
        signal.connect(menu.close)
    return menu


def fill_channels(menu: QMenu, desk: Desk) -> None:
    def flip(index: int) -> None:
        desk.set_montage(changed(desk.montage, [index], lambda trace: replace(trace, shown=not trace.shown)))

    menu.clear()
    for index, trace in enumerate(desk.montage):
        _switch(menu, trace.title, trace.shown, partial(flip, index))


def split_menu(parent: QWidget, desk: Desk) -> QMenu:
    menu = QMenu(parent)
    lengths = ((length_text(length), length) for length in SPLIT_LENGTHS)
    _choose(menu, lengths, desk.display.split_length, lambda length: desk.set_display(split_length=length))
    menu.addSeparator()
    menu.addAction("One time base for all traces", lambda: desk.set_display(split=False))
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
