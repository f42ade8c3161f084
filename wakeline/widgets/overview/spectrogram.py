"""The strip's spectrogram."""

from functools import cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, qRgb

from wakeline.model import Kind
from wakeline.review.display.montage import Trace
from wakeline.review.display.spectra import Spectrogram
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.overview.band import Band, clip_to_plot, name_box
from wakeline.widgets.page.gutter import short_title
from wakeline.widgets.strokes import RIGHT, write, write_name
from wakeline.widgets.time_scale import TimeScale

# From dark blue to yellow and ever lighter, so it reads without colour vision.
_RAMP = np.array([(20, 18, 60), (52, 74, 138), (35, 140, 142), (110, 200, 95), (252, 235, 70)])


def spectrogram_trace(vm: ViewModel) -> Trace | None:
    """The first EEG on the page, a central one if there is one, since spindles show best there."""
    channels = vm.night.recording.by_name
    eeg = [trace for trace in vm.montage if channels[trace.channel].kind == Kind.EEG]
    eeg = [trace for trace in eeg if trace.shown] or eeg
    central = (trace for trace in eeg if any(name in trace.channel.upper() for name in ("C3", "C4", "CZ")))
    return next(central, next(iter(eeg), None))


def spectrogram_bands(vm: ViewModel, line: int, *, roomy: bool) -> list[Band]:
    trace, spectrogram = spectrogram_trace(vm), vm.spectrogram
    if trace is None or not vm.display.spectrogram:
        return []
    height = 3 * line + 4 if roomy else 2 * line - 2

    def paint(painter: QPainter, scale: TimeScale) -> None:
        write(painter, name_box(scale, height / 2 - line, line), "Spectrum", vm.theme.ink)
        box = name_box(scale, height / 2, line).adjusted(0, 0, -line, 0)
        write_name(painter, box, short_title(trace), vm.theme.faint)
        if spectrogram:
            write(painter, name_box(scale, 0, line), f"{spectrogram.top:.0f} Hz", vm.theme.faint, RIGHT)
            write(painter, name_box(scale, height - line, line), "0", vm.theme.faint, RIGHT)
            clip_to_plot(painter, scale, height)
            _paint_spectrogram(painter, height, scale, spectrogram)

    return [Band("spectrogram", height, (trace.title, spectrogram), paint)]


def _paint_spectrogram(painter: QPainter, height: int, scale: TimeScale, spectrogram: Spectrogram) -> None:
    levels = np.ascontiguousarray(spectrogram.levels[::-1])
    rows, columns = levels.shape
    image = QImage(levels.data, columns, rows, columns, QImage.Format.Format_Indexed8)
    image.setColorTable(_colours())
    first, last = int(scale.start / spectrogram.step), min(int(scale.stop / spectrogram.step) + 1, columns)
    left, right = scale.x(first * spectrogram.step), scale.x(last * spectrogram.step)
    target = QRectF(left, 0, right - left, height)
    size = (target.size() * painter.device().devicePixelRatioF()).toSize()
    smooth = Qt.TransformationMode.SmoothTransformation
    part = image.copy(first, 0, last - first, rows).scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, smooth)
    painter.drawImage(target, part)


@cache
def _colours() -> list[int]:
    """For each level; no signal is transparent."""
    places = np.linspace(1, 255, len(_RAMP))
    parts = (np.interp(np.arange(1, 256), places, _RAMP[:, part]).astype(int).tolist() for part in range(3))
    return [0, *(qRgb(*colour) for colour in zip(*parts, strict=True))]
