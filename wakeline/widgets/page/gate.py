"""When the gate of a live night was open. It takes the place of the stages, on the page and in the strip."""

from PySide6.QtGui import QPainter

from wakeline.model import stretches
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.strokes import CENTRE, fill_spans, tint, write_fitting
from wakeline.widgets.time_scale import TimeScale

_MOST_NAMED = 20


def paint_gate(painter: QPainter, vm: ViewModel, scale: TimeScale, top: float, height: float) -> None:
    assert vm.live
    every = vm.live.mirror.gate_open()
    spans = every.select(every.within(scale.start, scale.stop))
    fill_spans(painter, spans.onset, spans.end, scale, top, height, tint(vm.theme.found, 90))
    start, stop = scale.start, min(scale.stop, vm.night.recording.duration)
    closed = stretches.outside(stretches.from_columns(spans.onset, spans.end), start, stop)
    for word, pairs in (("open", stretches.outside(closed, start, stop)), ("closed", closed)):
        for onset, end in pairs if len(pairs) <= _MOST_NAMED else ():
            write_fitting(painter, scale.box(onset, end, top, height), [word], vm.theme.ink, CENTRE)
