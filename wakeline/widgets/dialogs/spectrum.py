"""The spectrum of a selected stretch of one trace."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from wakeline.model import Kind
from wakeline.review.display.spectra import Measurement
from wakeline.viewmodel.model import Ruler, ViewModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.dialogs import Dialog
from wakeline.widgets.page.columns import as_drawn, signal_of
from wakeline.widgets.page.readouts import measurement, ruler_text
from wakeline.widgets.page.tips import band_text
from wakeline.widgets.strokes import tint

_BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 12), "sigma": (12, 16), "beta": (16, 30)}
_EEG_TOP = 40.0
_DECIBELS_SHOWN = 60


def _power(found: Measurement, low: float, high: float) -> float:
    return float(found.density[(found.frequencies >= low) & (found.frequencies < high)].sum())


class SpectrumDialog(Dialog):
    def __init__(self, parent: QWidget, vm: ViewModel, ruler: Ruler) -> None:
        super().__init__(parent, "Spectrum", accept="")
        self._vm, self._ruler = vm, ruler
        traces = ((trace.title, index) for index, trace in enumerate(vm.montage) if trace.shown)
        self.trace = Combo("Trace").offer(traces, ruler.trace)
        self.plot = pg.PlotWidget(background=vm.theme.paper, enableMenu=False)
        self.plot.hideButtons()
        self.plot.setMouseEnabled(x=True, y=False)
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setTextPen(vm.theme.ink)
            self.plot.getAxis(side).enableAutoSIPrefix(False)
        self.plot.setLabel("bottom", "Hz")
        self.summary = plain_label(wrap=True)
        for widget in (self.trace, self.plot, self.summary):
            self.body.addWidget(widget, int(widget is self.plot))
        self.trace.picked.connect(self._draw)
        self._draw(ruler.trace)
        self.resize(680, 460)

    def _draw(self, index: int) -> None:
        vm, ruler = self._vm, Ruler(index, self._ruler.start, self._ruler.stop)
        trace, found = as_drawn(vm, index), measurement(vm, ruler)
        channel = signal_of(vm, trace)
        self.plot.clear()
        if found is None or not found.density.any():
            self.summary.setText("This stretch has too little signal for a spectrum, or is longer than 10 minutes.")
            return
        decibels = 10 * np.log10(np.maximum(found.density, found.density.max() * 1e-12))
        top, is_brain = float(decibels.max()) + 8, channel.kind in (Kind.EEG, Kind.EOG)
        self.plot.setLabel("left", html.escape(f"dB re 1 {trace.unit}²/Hz"))
        self.plot.plot(found.frequencies, decibels, pen=pg.mkPen(vm.theme.accent, width=2), antialias=True)
        self.plot.setRange(
            xRange=(0, min(_EEG_TOP if is_brain else np.inf, channel.rate / 2)),
            yRange=(top - _DECIBELS_SHOWN, top),
            padding=0,
        )
        for place, (name, (low, high)) in enumerate(_BANDS.items() if is_brain else ()):
            if high <= channel.rate / 2:
                share = _power(found, low, high) / (_power(found, 0.5, 30) or np.inf)
                self._mark_band(f"{name}\n{share:.0%}", low, high, top, shaded=place % 2 == 0)
        filters = band_text(trace.band.within(channel.rate))
        self.summary.setText(
            f"From {vm.clock(min(ruler.start, ruler.stop), 1)}: {ruler_text(vm, ruler)}\nAs drawn: {filters}."
            + (" Shares are of the power from 0.5 to 30 Hz." if is_brain else "")
        )

    def _mark_band(self, text: str, low: float, high: float, top: float, *, shaded: bool) -> None:
        theme = self._vm.theme
        if shaded:
            self.plot.addItem(
                pg.LinearRegionItem((low, high), movable=False, brush=tint(theme.faint, 28), pen=pg.mkPen(None))
            )
        label = pg.TextItem(text, color=theme.faint, anchor=(0.5, 0))
        label.setPos((low + high) / 2, top)
        self.plot.addItem(label)
