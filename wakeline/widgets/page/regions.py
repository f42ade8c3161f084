"""What is dragged on the page: a region over an event or a new stretch, and the threshold's line."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from wakeline.viewmodel.editing import END, ONSET, WHOLE, Refusal, drag_event
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.sliders import snap
from wakeline.widgets.page.evidence import Gauge, threshold_y
from wakeline.widgets.page.picking import GRIP, Grab
from wakeline.widgets.strokes import tint

SHORTEST_DRAGGED = 0.5
"""Seconds. Less than this is a slip of the mouse."""


class Region(pg.LinearRegionItem):
    """A pane has one. It lies over the event under the mouse, with only the part that the mouse is on movable.

    Events are drawn with the page, since a region for each would slow every turn.
    """

    def __init__(self, vm: ViewModel) -> None:
        super().__init__(movable=False)
        self.vm = vm
        self.grab: Grab | None = None
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        for line in self.lines:
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.sigRegionChangeFinished.connect(self._dropped)
        self.hide()

    def hold(self, grab: Grab) -> None:
        if grab == self.grab:
            return
        item, least = grab.item, min(SHORTEST_DRAGGED, grab.item.end - grab.item.onset)
        self.cover(item.onset, item.end, grab.top, grab.bottom)
        self.grab, self.movable = grab, grab.part == WHOLE
        bounds = {ONSET: (0.0, item.end - least), END: (item.onset + least, self.vm.night.recording.duration)}
        if grab.part in bounds:
            line = self.lines[grab.part == END]
            line.setMovable(True)
            line.setBounds(bounds[grab.part])
            # The arrows also widen the line for the mouse.
            line.addMarker("<|>", 8 / (grab.bottom - grab.top), 2 * GRIP)

    def cover(self, start: float, stop: float, top: float, bottom: float) -> None:
        """Lie over a stretch, between these heights of the page, with nothing movable."""
        self.let_go()
        accent, view = self.vm.theme.accent, self.getViewBox().viewRect()
        self.setBrush(tint(accent, 22))
        self.setHoverBrush(tint(accent, 22))
        for line in self.lines:
            line.setPen(accent, width=1)
            line.setHoverPen(accent, width=2)
        self.setSpan(*((y - view.top()) / view.height() for y in (top, bottom)))
        self.setRegion((start, stop))
        self.show()
        for line in self.lines:
            # A line keeps its outline until the view changes, whatever happens to its span.
            line.viewTransformChanged()

    def let_go(self) -> None:
        if self.isVisible():
            self.hide()
            self.grab, self.moving = None, False
            self.setMovable(False)
            for line in self.lines:
                line.moving = False
                line.setBounds((None, None))
                line.clearMarkers()

    def _dropped(self) -> None:
        if grab := self.grab:
            onset, end = self.getRegion()
            self.let_go()
            if shift := end - grab.item.end if grab.part == END else onset - grab.item.onset:
                try:
                    drag_event(self.vm, grab.item, grab.part, shift)
                except Refusal as refusal:
                    self.vm.say(str(refusal))


class ThresholdLine(pg.InfiniteLine):
    """The active detector's threshold on its evidence."""

    moving: bool

    def __init__(self, vm: ViewModel) -> None:
        super().__init__(angle=0, movable=True, markers=[("<|>", place, 2 * GRIP) for place in (0.008, 0.992)])
        self.vm = vm
        self._gauge: Gauge | None = None
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.sigDragged.connect(self._dragged)
        self.sigPositionChangeFinished.connect(self._settle)
        self.hide()

    def follow(self, gauge: Gauge | None) -> None:
        self._gauge, y = gauge, threshold_y(self.vm, gauge)
        self.setVisible(y is not None)
        if y is not None:
            self.setValue(y)
            if self.pen.color().name() != (accent := self.vm.theme.accent):
                self.setPen(accent)
                self.setHoverPen(accent, width=2)

    def let_go(self) -> None:
        if self.moving:
            self.moving = False
            self._settle()

    def _dragged(self) -> None:
        review, gauge = self.vm.night, self._gauge
        if gauge and gauge.parameter and review.active:
            review.preview(review.active, {gauge.parameter.name: snap(gauge.parameter, gauge.value(self.value()))})
            self.follow(self._gauge)

    def _settle(self) -> None:
        if self.vm.review:
            self.vm.night.settle()
