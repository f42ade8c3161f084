"""Lining up the night's other files: by clock, by numbers, by marked moments or by movement."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QDoubleSpinBox, QHBoxLayout, QPushButton, QRadioButton, QWidget

from wakeline.io.limits import MAX_SECONDS
from wakeline.io.recordings.joining.alignment import MAX_DRIFT, Alignment, clock_offset
from wakeline.io.recordings.joining.combine import are_alike
from wakeline.io.recordings.joining.movement import Estimate, estimate_alignment, movement
from wakeline.model import Cancelled, Floats, Recording, WakelineError
from wakeline.review.devices import PARTS
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label, plain_tip
from wakeline.widgets.dialogs import Dialog
from wakeline.widgets.dialogs.alignment_plot import AlignmentPlot
from wakeline.widgets.guard import guarded

_HOW = "Click the same moment in both plots to set the offset; a second, hours later, sets the drift. Scroll to zoom."
_ADVICE = {
    "high": "No other offset comes close.",
    "fair": "Zoom in and check that the movements line up.",
    "low": "Other offsets fit nearly as well, so do not rely on this. Mark a moment instead.",
}
_LANE = "alignment"


@guarded
class AlignmentDialog(Dialog):
    """`alignments` holds each part's by its key, and None for a part that is to be removed."""

    def __init__(self, parent: QWidget, vm: ViewModel, key: str | None = None) -> None:
        super().__init__(parent, "Line up recordings", "Apply")
        review = vm.night
        self._vm, self._main, self._parts = vm, review.main, review.parts
        self._name = review.name
        self._joined = replace(review.source, channels=review.source.channels[: len(review.main.channels)])
        entries = {name: entry for name, entry in review.state.table(PARTS).items() if name in review.parts}
        self.alignments: dict[str, Alignment | None] = {
            n: Alignment(e["offset"], e["drift"]) for n, e in entries.items()
        }
        self._movements: dict[Recording, Floats] = {}
        self._marks: tuple[dict[int, float], dict[int, float]] = ({}, {})
        self.part = Combo("Recording", shrinks=True).offer(((name, name) for name in entries), key)
        theme, origin = vm.theme, self._main.clock_seconds
        self.plots = (AlignmentPlot(theme, theme.ink, origin), AlignmentPlot(theme, theme.motion, origin))
        self.moments = (QRadioButton("Moment &1"), QRadioButton("Moment &2"))
        self.offset = _number(
            "Offset", " s", MAX_SECONDS, 3, "When this recording begins, after the night's first sample."
        )
        self.drift = _number("Drift", " ppm", MAX_DRIFT, 1, "Above 0 if its clock is slow. 100 ppm is 2.9 s in 8 h.")
        self.by_clock = _button("By the &clocks")
        self.estimate = _button("&Estimate from movement")
        self.remove = _button("&Remove from the night")
        self.outcome = plain_label(wrap=True)
        self._lay_out()
        self._connect()
        self._choose()
        self.resize(980, 600)

    def _lay_out(self) -> None:
        clear, whole = _button("C&lear marks"), _button("&Whole night")
        clear.clicked.connect(self._clear_marks)
        whole.clicked.connect(self._show_all)
        self.body.addLayout(_row(plain_label("Recording"), self.part, self.remove, stretch=self.part))
        for plot in self.plots:
            self.body.addWidget(plot, 1)
        self.body.addWidget(plain_label(_HOW, wrap=True, faint=True))
        self.body.addLayout(_row(plain_label("A click marks"), *self.moments, clear, None, whole))
        numbers = plain_label("Offset"), self.offset, plain_label("Drift"), self.drift
        self.body.addLayout(_row(*numbers, None, self.by_clock, self.estimate))
        self.body.addWidget(self.outcome)
        self.outcome.setMinimumHeight(2 * self.fontMetrics().height())

    def _connect(self) -> None:
        self.plots[1].plot.setXLink(self.plots[0].plot)
        for side, plot in enumerate(self.plots):
            plot.plot.setLimits(xMin=-MAX_SECONDS, xMax=2 * MAX_SECONDS, minXRange=1.0)
            plot.marked.connect(partial(self._mark, side))
        for field in (self.offset, self.drift):
            field.valueChanged.connect(
                lambda: self._set(Alignment(self.offset.value(), self.drift.value()), "Set by hand.")
            )
        self.part.picked.connect(self._choose)
        self.by_clock.clicked.connect(lambda: self._set(Alignment(), "Placed by the two files' clocks."))
        self.estimate.clicked.connect(self._estimate)
        self.remove.clicked.connect(self._toggle_removal)

    @property
    def _recording(self) -> Recording:
        return self._parts[self.part.value]

    @property
    def _night(self) -> Recording:
        """The main recording with the files that continue it, unless the chosen part may be one of those."""
        return self._main if are_alike(self._main, self._recording) else self._joined

    @property
    def _shown(self) -> Alignment:
        """The chosen part's alignment, with an offset even if that comes from the clocks."""
        chosen = self.alignments[self.part.value] or Alignment()
        if chosen.offset is not None:
            return chosen
        return Alignment(clock_offset(self._main, self._recording, self._joined.duration) or 0.0, chosen.drift)

    def done(self, result: int) -> None:
        for key in ("estimate", self._main, self._joined, *self._parts.values()):
            self._vm.jobs.drop((_LANE, key))
        super().done(result)

    def _choose(self, *_: object) -> None:
        self._vm.jobs.drop((_LANE, "estimate"))
        self.plots[1].show_recording(self.part.value, self._recording)
        self.plots[0].show_recording(self._name, self._night)
        for recording in (self._night, self._recording):
            self._measure(recording)
        self._clear_marks()
        chosen = self.alignments[self.part.value]
        self._set(chosen, "Placed by the two files' clocks." if chosen and chosen.offset is None else "")
        self._show_all()

    def _show_all(self) -> None:
        start = self._shown.offset or 0.0
        stop = start + self._recording.duration * self._shown.stretch
        self.plots[0].plot.setXRange(min(start, 0.0), max(stop, self._night.duration), padding=0.01)

    def _set(self, alignment: Alignment | None, outcome: str) -> None:
        self.alignments[self.part.value] = alignment
        self.outcome.setText(outcome if alignment else "Its signals will be taken out of the night. The file stays.")
        for field, value in ((self.offset, self._shown.offset or 0.0), (self.drift, self._shown.drift)):
            field.blockSignals(True)
            field.setValue(value)
            field.blockSignals(False)
        self._refresh()

    def _refresh(self) -> None:
        is_kept = self.alignments[self.part.value] is not None
        for plot, place, marks in zip(self.plots, (Alignment(0.0), self._shown), self._marks, strict=True):
            plot.place(place, marks)
        for widget in (*self.plots, self.offset, self.drift):
            widget.setEnabled(is_kept)
        self.by_clock.setEnabled(is_kept and clock_offset(self._main, self._recording) is not None)
        self.estimate.setEnabled(is_kept and {self._night, self._recording} <= self._movements.keys())
        self.remove.setText("&Remove from the night" if is_kept else "&Keep in the night")

    def _toggle_removal(self) -> None:
        entry = self._vm.night.state.table(PARTS)[self.part.value]
        self._set(None if self.alignments[self.part.value] else Alignment(entry["offset"], entry["drift"]), "")

    def _clear_marks(self) -> None:
        self._marks = ({}, {})
        self.moments[0].setChecked(True)
        self._refresh()

    def _mark(self, side: int, time: float) -> None:
        number = int(self.moments[1].isChecked())
        self._marks[side][number] = time
        night, part = self._marks
        if number not in night or number not in part:
            self.outcome.setText(f"Now click moment {number + 1} in the {'upper' if side else 'lower'} plot.")
        else:
            pairs = [(night[each], part[each]) for each in sorted(night.keys() & part.keys())]
            said = "Offset set by one moment." if len(pairs) == 1 else "Offset and drift set by two moments."
            try:
                self._set(Alignment.from_moments(pairs, self._shown.drift), said)
            except WakelineError as error:
                self.outcome.setText(f"⚠ {error}")
        self._refresh()

    def _measure(self, recording: Recording) -> None:
        if recording in self._movements:
            self._measured(recording, self._movements[recording])
            return
        work, done = partial(movement, recording), partial(self._measured, recording)
        self._vm.jobs.start((_LANE, recording), "Looking for movements", work, done, self._failed, _LANE)

    def _measured(self, recording: Recording, series: Floats) -> None:
        self._movements[recording] = series
        for plot, shown in zip(self.plots, (self._night, self._recording), strict=True):
            if shown is recording:
                plot.show_movement(series)
        self._refresh()

    def _estimate(self) -> None:
        self.outcome.setText("Comparing the movements…")
        work = partial(estimate_alignment, self._movements[self._night], self._movements[self._recording])
        self._vm.jobs.start((_LANE, "estimate"), "Comparing movements", work, self._estimated, self._failed, _LANE)

    def _estimated(self, found: Estimate) -> None:
        self._clear_marks()
        sign = "⚠ " if found.verdict == "low" else ""
        confidence = f"{found.verdict} confidence ({found.confidence:.2f} of 1)"
        self._set(found.alignment, f"{sign}Estimated from movement, with {confidence}. {_ADVICE[found.verdict]}")
        self._show_all()

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, WakelineError | Cancelled):
            raise error
        self.outcome.setText(f"⚠ {error}" if isinstance(error, WakelineError) else "")


def _number(name: str, suffix: str, most: float, decimals: int, tip: str) -> QDoubleSpinBox:
    field = QDoubleSpinBox()
    field.setAccessibleName(name)
    field.setDecimals(decimals)
    field.setRange(-most, most)
    field.setSuffix(suffix)
    field.setKeyboardTracking(False)
    field.setToolTip(plain_tip(tip))
    return field


def _button(text: str) -> QPushButton:
    return QPushButton(text, autoDefault=False)


def _row(*widgets: QWidget | None, stretch: QWidget | None = None) -> QHBoxLayout:
    """None is empty space."""
    row = QHBoxLayout()
    for widget in widgets:
        if widget is None:
            row.addStretch(1)
        else:
            row.addWidget(widget, int(widget is stretch))
    return row
