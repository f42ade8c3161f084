"""The figures of one comparison, each under words that say what it is."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from wakeline.agreement import Comparison, number_text, percent_text
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.theme import SIGNS
from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.guard import guarded
from wakeline.widgets.strokes import tint, write

# By the number of classes in which stages are compared.
_CLASSES = {
    5: ("stage", "Five stages", "W, N1, N2, N3 and R"),
    4: ("four-class", "W, light, N3, R", "W, light sleep (N1 or N2), N3 and R"),
    3: ("three-class", "W, NREM, R", "W, NREM sleep and R"),
}
# By a figure's name, its title and its tooltip. Each dictionary is a row.
_ROWS = (
    {
        "sensitivity": (
            "Sensitivity",
            "found ÷ (found + missed): the share of the reference's arousals that were found.",
        ),
        "precision": ("Precision", "found ÷ (found + extra): the share of events that are in the reference."),
        "F1": ("F1", "The harmonic mean of sensitivity and precision."),
    },
    {
        "epoch accuracy": (
            "Arousal in epoch: accuracy",
            "The share of epochs on which the two agree whether there is an arousal.",
        ),
        "epoch kappa": (
            "Arousal in epoch: kappa",
            "Cohen's kappa for an arousal in the epoch. These labels have no exact times.",
        ),
    },
    *(
        {
            f"{key} accuracy": (f"{title}: accuracy", f"The share of epochs with the same one of {classes}."),
            f"{key} kappa": (f"{title}: kappa", f"Cohen's kappa over {classes}: 0 is chance, 1 is perfect."),
        }
        for key, title, classes in _CLASSES.values()
    ),
    {
        "accuracy": ("Sleep or wake: accuracy", "The share of epochs on which the two agree about sleep or wake."),
        "kappa": (
            "Sleep or wake: kappa",
            "Cohen's kappa with every sleep stage counted as one: 0 is chance, 1 is perfect.",
        ),
    },
    {
        "onset diff.": (
            "Onset error",
            "The median of event onset minus label onset, over found arousals. Positive is late.",
        ),
        "delay": (
            "Trigger delay",
            "The median of trigger time minus label onset: how soon the arousal would be known in real time.",
        ),
        "epochs": ("Epochs compared", "The epochs that both sides scored and that have signal."),
        "analysed": (
            "Usable signal",
            "The hours of the recording with usable signal. The rest counts for neither side.",
        ),
    },
)
_WORDS = {name: words for row in _ROWS for name, words in row.items()}
_NO_VALUE = number_text(None)


def figures_of(comparison: Comparison) -> dict[str, str]:
    """Name and text of each figure that applies."""
    figures: dict[str, str] = {}
    if events := comparison.events:
        figures |= dict(
            zip(_ROWS[0], map(percent_text, (events.sensitivity, events.precision, events.f1)), strict=True)
        )
        figures["onset diff."] = number_text(events.median_onset_difference, 2, "s")
        if events.median_delay is not None:
            figures["delay"] = number_text(events.median_delay, 2, "s")
    elif by_epoch := comparison.by_epoch:
        figures |= {"epoch accuracy": percent_text(by_epoch.accuracy), "epoch kappa": number_text(by_epoch.kappa)}
    if sleep := comparison.sleep_wake:
        figures |= {
            "epochs": str(sleep.count),
            "accuracy": percent_text(sleep.accuracy),
            "kappa": number_text(sleep.kappa),
        }
    if stages := comparison.stages:
        key = _CLASSES[len(stages.classes)][0]
        figures |= {f"{key} accuracy": percent_text(stages.accuracy), f"{key} kappa": number_text(stages.kappa)}
    if (finest := stages or sleep) and finest.coverage_text:
        figures["epochs"] = finest.coverage_text.removeprefix("on ").removesuffix(" epochs")
    if figures:
        figures["analysed"] = number_text(comparison.hours_analysed, 2, "h")
    return figures


class Count(NamedTuple):
    category: str
    number: int
    name: str


@guarded
class Counts(QWidget):
    """Up to three counts side by side, each in its category's colour and with its sign."""

    def __init__(self, vm: ViewModel) -> None:
        super().__init__()
        self.vm = vm
        self.values: list[Count] = []

    def show_counts(self, values: list[Count]) -> None:
        self.setFixedHeight(2 * self.fontMetrics().height() + 6)
        self.setVisible(bool(values))
        if values != self.values:
            self.values = values
            self.setAccessibleName(text := ", ".join(f"{count.number} {count.name}" for count in values))
            self.setToolTip(plain_tip(text))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        width, centre = (self.width() + 4) / max(len(self.values), 1), Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, count in enumerate(self.values):
                box, colour = QRectF(place * width, 0, width - 4, self.height()), self.vm.theme.status(count.category)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(tint(colour, 30))
                painter.drawRoundedRect(box, 5, 5)
                number = f"{SIGNS[count.category]} {count.number:,}"
                write(painter, box.adjusted(0, 2, 0, -box.height() / 2), number, colour, centre, bold=True)
                write(painter, box.adjusted(2, box.height() / 2, -2, -2), count.name, colour, centre)


@guarded
class Figures(QWidget):
    """Painted, not made of labels: changing eight labels' texts would lay out the whole window on each slider step."""

    def __init__(self, vm: ViewModel) -> None:
        super().__init__()
        self.vm = vm
        self.values: dict[str, str] = {}

    def show_values(self, values: dict[str, str]) -> None:
        self.values = values
        self.setFixedHeight(round(max((box.bottom() for box in self._boxes().values()), default=0)))
        self.setVisible(bool(values))
        self.setAccessibleName(", ".join(f"{_WORDS[name][0]} {text}" for name, text in values.items()))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, small = self.vm.theme, self.font()
        small.setPointSizeF(small.pointSizeF() * 0.9)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for name, box in self._boxes().items():
                title, value = _WORDS[name][0], self.values[name].replace(_NO_VALUE, "–")
                painter.setFont(small)
                write(painter, box.adjusted(2, 0, 0, -box.height() / 2), title, theme.faint)
                painter.setFont(self.font())
                write(painter, box.adjusted(2, box.height() * 0.45, 0, 0), value, theme.ink, bold=True)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            tips = (_WORDS[name][1] for name, box in self._boxes().items() if box.contains(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tip(next(tips, "")), self)
            return True
        return super().event(event)

    def _boxes(self) -> dict[str, QRectF]:
        line, top = self.fontMetrics().height(), 0.0
        boxes: dict[str, QRectF] = {}
        for names in filter(None, ([name for name in row if name in self.values] for row in _ROWS)):
            height = 2 * line
            # The last row keeps to the columns of the one above.
            columns = max(len(names), len([box for box in boxes.values() if box.bottom() == top - 3]))
            width = (self.width() + 4) / columns
            boxes |= {name: QRectF(place * width, top, width - 4, height) for place, name in enumerate(names)}
            top += height + 3
        return boxes
