"""The time that is not analysed, over every band of the strip."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QPainter

from wakeline.detectors.signals.quality import Fault
from wakeline.model import stretches
from wakeline.review.display.quality import left_out, trace_quality
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.strokes import fill_spans, tint
from wakeline.widgets.time_scale import TimeScale

_MOST_NAMED = 6


def paint_unusable(painter: QPainter, vm: ViewModel, scale: TimeScale, height: float) -> None:
    if unusable := left_out(vm.night):
        onset, end = stretches.columns(unusable)
        fill_spans(painter, onset, end, scale, 0, height, tint(vm.theme.panel, 150))
        dots = QBrush(tint(vm.theme.faint, 150), Qt.BrushStyle.Dense7Pattern)
        fill_spans(painter, onset, end, scale, 0, height, dots)


def unusable_says(vm: ViewModel, time: float) -> str:
    """Whether this time is analysed, and which traces are unusable in it."""
    lines = ["Not analysed: the signal is unusable."] * any(a <= time < b for a, b in left_out(vm.night))
    causes: dict[Fault, list[str]] = {}
    for trace in vm.montage:
        quality = trace_quality(vm.night, trace) if trace.shown else None
        if quality and 0 <= time < len(quality.codes) and (fault := Fault(quality.codes[int(time)])).is_unusable:
            causes.setdefault(fault, []).append(trace.title)
    for fault, titles in causes.items():
        more = ", …" * (len(titles) > _MOST_NAMED)
        lines.append(f"{fault.text.capitalize()}: {', '.join(titles[:_MOST_NAMED])}{more}")
    return "\n".join(lines)
