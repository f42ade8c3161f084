"""What the page says of whatever is under the mouse."""

from PySide6.QtCore import QPointF

from wakeline.review.display.filtering import Band
from wakeline.review.queue.items import STAGES, Item
from wakeline.widgets.desk import Desk
from wakeline.widgets.page.frame import DETECTOR, SCORING, Frame, Lane, Row
from wakeline.widgets.page.gestures import item_at
from wakeline.widgets.page.overlay import stages_text
from wakeline.widgets.page.traces import as_drawn, signal_of
from wakeline.widgets.time_scale import TimeScale


def tip_at(desk: Desk, frame: Frame, scale: TimeScale, point: QPointF) -> str:
    lane, row = frame.lane_at(point.y()), frame.row_at(point.y())
    if point.y() >= frame.traces_bottom:
        return (
            "What the detector compares with its threshold; the shaded side counts. Drag the line to tune it. "
            "A name with ▸ has more series: click it."
        )
    if point.x() < frame.left:
        return _row_tip(desk, row) if row else _lane_tip(desk, lane) if lane else ""
    item = item_at(desk, frame, scale, point) if lane else None
    return item_text(desk, item) if item else ""


def item_text(desk: Desk, item: Item) -> str:
    if item.subject == STAGES:
        return stages_text(desk, item)
    what = f"{item.category} {item.kind}".strip()
    text = (
        f"{item.source}: {what} at {desk.clock(item.onset, 1)} ({item.onset:.2f} s), for {item.end - item.onset:.1f} s"
    )
    return text if item.trigger is None else f"{text}; triggered {item.trigger - item.onset:.1f} s after its onset"


def band_text(band: Band) -> str:
    names = {"high-pass": band.high_pass, "low-pass": band.low_pass, "notch": band.notch}
    return ", ".join(f"{name} {corner:g} Hz" for name, corner in names.items() if corner) or "no filter"


def _row_tip(desk: Desk, row: Row) -> str:
    trace = as_drawn(desk, row.index)
    channel = signal_of(desk, trace)
    band = trace.band.within(channel.rate)
    level = "" if band.high_pass else " Drawn around its middle value on each page."
    return (
        f"{trace.title}: {channel.kind}, {channel.rate:g} Hz, {band_text(band)}. "
        f"The row is {trace.scale:g} {trace.unit} high.{level}\n"
        "Turn the wheel here for gain; click to select; double-click for the montage."
    )


def _lane_tip(desk: Desk, lane: Lane) -> str:
    review = desk.night
    if lane.role == DETECTOR:
        problem = review.tuning.problem(lane.name)
        return (
            problem or f"{review.tuning.detector(lane.name).title}. A circle marks its trigger. Click here to tune it."
        )
    if lane.role != SCORING:
        return f"The stages of {review.editing.name}. Stage with W, 1, 2, 3 and R."
    if lane.name == review.editing.name:
        return f"{lane.name}: your edits go here. Drag to add an event; drag an event or its ends to change it."
    path = review.layers[lane.name].base.path
    return f"{lane.name}{f', from {path.name}' if path else ''}. Your edits do not change it."
