"""Marks of bad signal on a trace. They are quiet: a thin line under the stretch, named by the tooltip."""

from PySide6.QtGui import QPainter

from wakeline.widgets.desk import Desk
from wakeline.widgets.page.columns import Columns
from wakeline.widgets.page.frame import Row
from wakeline.widgets.strokes import fill_spans
from wakeline.widgets.theme import tint
from wakeline.widgets.time_scale import TimeScale


def paint_faults(painter: QPainter, desk: Desk, row: Row, scale: TimeScale, columns: Columns) -> None:
    for _, spans in columns.faults:
        fill_spans(painter, spans.onset, spans.end, scale, row.bottom - 2, 2, tint(desk.theme.faint, 80))


def fault_at(columns: Columns, time: float, slack: float) -> str:
    return next((name for name, spans in columns.faults if len(spans.within(time - slack, time + slack))), "")
