"""The previews: the file as it is, and the scoring or the traces that it gives."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QVBoxLayout, QWidget

from wakeline.io.scorings.write.wording import stage_runs
from wakeline.io.tables.table import Table as FileTable
from wakeline.io.tables.text import Row, number_text
from wakeline.model import AROUSAL, Channel, Event, Recording, Scoring, Stage
from wakeline.model.clock import clock_text, length_text
from wakeline.model.messages import Message
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.dialogs.reading.form import without_flags

_MOST_COLUMNS = 60
_MOST_WARNINGS = 3
_MOST_TRACES = 6
_SHOWN_SAMPLES = 1500


def file_view(table: FileTable) -> Table:
    def cell(at: int, row: Row) -> str:
        return "".join(row.cells[at : at + 1])

    columns = [
        Column(
            name, partial(cell, at), max((cell(at, row)[:30] for row in table.rows[:50]), key=len, default="") + "  "
        )
        for at, name in enumerate(table.names[:_MOST_COLUMNS])
    ]
    view = Table("The file", columns)
    view.show_rows(table.rows)
    view.setFixedHeight(round(7.6 * view.verticalHeader().defaultSectionSize()))
    return view


class _Outcome(QWidget):
    """A summary or a problem, over a `result` and its warnings."""

    def __init__(self, result: QWidget) -> None:
        super().__init__()
        self.summary = plain_label(wrap=True, bold=True)
        self.warnings = plain_label(wrap=True, faint=True)
        self._result, layout = result, QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.summary)
        layout.addWidget(result, 1)
        layout.addWidget(self.warnings)
        layout.addStretch()

    def _say(self, summary: str, warnings: Sequence[str], has_result: bool = True) -> None:
        lines = [text for text in warnings[:_MOST_WARNINGS] if text]
        self.summary.setText(summary)
        self._result.setVisible(has_result)
        self.warnings.setText("\n".join(lines))
        self.warnings.setVisible(bool(lines))


class ScoringView(_Outcome):
    def __init__(self) -> None:
        columns = (
            Column("From the start", lambda event: clock_text(event.onset, None, 3), "00:00:00.000"),
            Column("Seconds", lambda event: number_text(event.duration, 3), "00000.000"),
            Column("Read as", lambda event: event.kind, "autonomic_arousal"),
            Column("Wording", lambda event: event.label),
        )
        rows = Table("What the file gives", columns)
        super().__init__(rows)
        self.rows = rows

    def show_problem(self, text: str, details: str) -> None:
        self._say(text, [details], False)
        self.rows.show_rows([])

    def show_scoring(self, scoring: Scoring, is_cut: bool) -> None:
        hypnogram = scoring.hypnogram
        stages = ", ".join(f"{Stage(code).text} {n}" for code, n in sorted(Counter(hypnogram.stages.tolist()).items()))
        epochs = f"{len(hypnogram)} epochs of {hypnogram.epoch_length:g} s ({stages})" if stages else "No stages"
        arousals = len(scoring.events_of(AROUSAL))
        events = f"Arousals: {arousals}. Other events: {len(scoring.events) - arousals}."
        # The recording comes after the dialog, and places the scoring.
        warnings = [
            without_flags(warning) for warning in scoring.warnings if "recording" not in Message(warning).options
        ]
        self._say(f"{'In the first rows: ' if is_cut else ''}{epochs}\n{events}", warnings)
        runs = [Event(onset, length, stage.text, label) for onset, length, stage, label in stage_runs(hypnogram, True)]
        self.rows.show_rows(sorted([*runs, *scoring.events], key=lambda event: event.onset))


class TraceView(_Outcome):
    """The start of the first channels, one under another, each scaled to fill its row."""

    def __init__(self, theme: Theme) -> None:
        plot = pg.PlotWidget(background=theme.paper, enableMenu=False)
        super().__init__(plot)
        self.plot, self._theme = plot, theme
        plot.setAccessibleName("The traces that the file gives")
        plot.hideButtons()
        plot.setMouseEnabled(x=False, y=False)
        for side in ("left", "bottom"):
            plot.getAxis(side).setTextPen(theme.ink)
            plot.getAxis(side).setPen(theme.grid)

    def show_problem(self, text: str, details: str) -> None:
        self._say(text, [details], False)
        self._draw((), 0.0)

    def show_recording(self, recording: Recording, is_cut: bool) -> None:
        shown, clock = recording.channels[:_MOST_TRACES], recording.start or recording.time_of_day
        start = f"from {str(clock).partition('.')[0]}" if clock else "with no clock time"
        count = f"{len(recording.channels)} channel{'s' if len(recording.channels) > 1 else ''}"
        length = f"{'The first rows give ' if is_cut else ''}{count}, {length_text(recording.duration)} {start}."
        self._say(length, [without_flags(warning) for warning in recording.warnings])
        self._draw(shown, min(recording.duration, _SHOWN_SAMPLES / max(channel.rate for channel in shown)))

    def _draw(self, channels: Sequence[Channel], seconds: float) -> None:
        unit, size = ("h", 3600) if seconds > 7200 else ("min", 60) if seconds > 300 else ("s", 1)
        self.plot.clear()
        names = []
        for row, channel in enumerate(channels):
            values = channel.read(0, seconds)
            known = values[np.isfinite(values)]
            low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
            heights = 0.8 * (values - (low + high) / 2) / (high - low or 1) - row
            times = np.arange(len(values)) / channel.rate / size
            self.plot.plot(times, heights, pen=pg.mkPen(self._theme.trace(channel.kind)), connect="finite")
            rate = f"{channel.rate:.6g} Hz" if channel.rate >= 1 else f"every {1 / channel.rate:.6g} s"
            sizes = f"{low:.4g} to {high:.4g} {channel.unit[:10]}".strip()
            kind = f" ({channel.kind.value})" if channel.kind.value != channel.label else ""
            names.append((-row, f"{channel.label[:24]}{kind}\n{rate}, {sizes}"))
        metrics = self.fontMetrics()
        width = max((metrics.horizontalAdvance(line) for _, text in names for line in text.split("\n")), default=0)
        self.plot.getAxis("left").setTicks([names])
        self.plot.getAxis("left").setWidth(width + 12)
        self.plot.getAxis("bottom").setLabel(f"{unit} from the first sample", color=self._theme.faint)
        for side in ("left", "bottom"):
            self.plot.showAxis(side, bool(channels))
        self.plot.setRange(xRange=(0, seconds / size or 1), yRange=(0.5 - len(channels), 0.5), padding=0)
