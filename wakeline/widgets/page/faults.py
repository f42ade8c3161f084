"""Marks of bad signal on a trace. They are quiet: a line under the stretch, named by the tooltip."""

from PySide6.QtGui import QPainter

from wakeline.detectors.signals.quality import Fault
from wakeline.model import runs
from wakeline.review.display.montage import Trace
from wakeline.review.display.quality import trace_quality
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.page.frame import Row
from wakeline.widgets.strokes import fill_spans, tint
from wakeline.widgets.time_scale import TimeScale


def paint_faults(painter: QPainter, vm: ViewModel, trace: Trace, row: Row, scale: TimeScale) -> None:
    """Unusable signal also gets a pale ground."""
    if (quality := trace_quality(vm.night, trace)) is None:
        return
    first = max(int(scale.start), 0)
    codes = quality.codes[first : max(int(scale.stop) + 1, 0)]
    if not codes.any():
        return
    # A gap is hatched already, and a missing trace shows by itself.
    unusable, brief = codes > Fault.MISSING, (codes > Fault.NONE) & (codes < Fault.MISSING)
    for mask, top, height, alpha in (
        (unusable, row.top, row.height, 22),
        (unusable, row.bottom - 3, 2, 150),
        (brief, row.bottom - 2, 2, 80),
    ):
        if mask.any():
            onset, end = (edges + float(first) for edges in runs(mask))
            fill_spans(painter, onset, end, scale, top, height, tint(vm.theme.faint, alpha))


def fault_at(vm: ViewModel, trace: Trace, time: float, slack: float) -> str:
    if (quality := trace_quality(vm.night, trace)) is None:
        return ""
    fault = Fault(quality.codes[max(int(time - slack), 0) : max(int(time + slack) + 1, 0)].max(initial=0))
    return f"unusable ({fault.text})" if fault.is_unusable else fault.text * bool(fault)
