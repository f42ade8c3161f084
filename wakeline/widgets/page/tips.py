"""What the page says of whatever is under the mouse."""

import math

from PySide6.QtCore import QPointF

from wakeline.review.display.filtering import Band
from wakeline.review.display.montage import amount_text, scale_unit
from wakeline.review.queue.items import Item
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.wording import item_text
from wakeline.widgets.page.columns import as_drawn, signal_of
from wakeline.widgets.page.frame import COUNTS, DETECTOR, SCORING, Frame, Lane, Row, time_scale
from wakeline.widgets.page.traces import Drawn, fault_at

_EVIDENCE = (
    "What the detector compares with its threshold; the shaded side counts. Drag the line to tune it. "
    "A name with ▸ has more series: click it."
)
_SLOW = "These traces show a longer stretch around the page, which is tinted. Click here to choose how long."


def tip_at(vm: ViewModel, frame: Frame, drawn: dict[int, Drawn], point: QPointF, item: Item | None) -> str:
    """`item` is the one under the mouse in a lane."""
    lane, row = frame.lane_at(point.y()), frame.row_at(point.y())
    if frame.is_evidence(point.y()):
        return _EVIDENCE
    if point.x() < frame.left:
        slow = _SLOW if frame.pane_at(point.y()).slow else ""
        return _row_tip(vm, row) if row else _lane_tip(vm, lane) if lane else slow
    if lane:
        return item_text(vm, item) if item else ""
    return _signal_tip(vm, frame, row, drawn[row.index], point.x()) if row and row.index in drawn else ""


def band_text(band: Band) -> str:
    names = {"high-pass": band.high_pass, "low-pass": band.low_pass, "notch": band.notch}
    return ", ".join(f"{name} {corner:g} Hz" for name, corner in names.items() if corner) or "no filter"


def _signal_tip(vm: ViewModel, frame: Frame, row: Row, drawn: Drawn, x: float) -> str:
    """A fault's name, and a level's value. Waves get no tip, which would only cover them."""
    trace, scale = vm.montage[row.index], time_scale(vm, frame, frame.pane_at(row.top))
    column = min(int((x - frame.left) / frame.plot_width * len(drawn.columns.low)), len(drawn.columns.low) - 1)
    low, high = float(drawn.columns.low[column]), float(drawn.columns.high[column])
    words = [fault_at(vm, trace, scale.time(x), 2 / scale.per_second)]
    if drawn.placing.limits and not math.isnan(low):
        words.append(" to ".join(dict.fromkeys(amount_text(float(f"{v:.3g}"), trace.unit) for v in (low, high))))
    return f"{trace.title} at {vm.clock(scale.time(x))}: {', '.join(filter(None, words))}" if any(words) else ""


def _row_tip(vm: ViewModel, row: Row) -> str:
    trace = as_drawn(vm, row.index)
    channel = signal_of(vm, trace)
    scale = amount_text(trace.scale, scale_unit(trace)) + ("" if trace.per_mm else " to the row")
    return (
        f"{trace.title}: {channel.kind}, {channel.rate:g} Hz, {band_text(trace.band.within(channel.rate))}, "
        f"{scale}, {'negative' if trace.negative_up else 'positive'} up.\n"
        "Right-click for gain, filters, reference and colour. Drag the name to move the row, or its edge to resize it."
    )


def _lane_tip(vm: ViewModel, lane: Lane) -> str:
    review = vm.night
    if lane.role == DETECTOR:
        problem = review.tuning.problem(lane.name)
        return problem or f"{review.tuning.detector(lane.name).title}. A circle marks its trigger."
    if lane.role == COUNTS:
        return "Oakley's counts for each 30 s, made from the Z axis with the usual settings."
    if lane.role != SCORING and vm.live:
        return "While the gate is open, a stimulus may play."
    if lane.role != SCORING:
        return f"The stages of {review.editing.name}. The status line shows the keys that stage."
    if lane.name == review.editing.name:
        return f"{lane.name}: your edits go here. Drag to add an event; drag an event or its ends to change it."
    path = review.layers[lane.name].base.path
    return f"{lane.name}{f', from {path.name}' if path else ''}. Your edits do not change it."
