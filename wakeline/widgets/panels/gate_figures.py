"""What the gate of a live night would have done on this one."""

from PySide6.QtWidgets import QGridLayout, QWidget

from wakeline.agreement import Comparison
from wakeline.live.gate import WITHIN, GateFigures, gate_figures
from wakeline.model import Detection
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import RunningText, plain_tip

_PAUSES = (15.0, 30.0, 60.0, 120.0)
_HELP = (
    "If this detector had gated a stimulus from the scored sleep onset on: the share of scored sleep with the gate "
    "open, and the shares of the reference's arousals with the gate closed within 2 and 5 s of their onset."
)


class GateFiguresRow(QWidget):
    """Hidden unless the figures are those of a detector that runs in real time."""

    def __init__(self, vm: ViewModel) -> None:
        super().__init__()
        self.vm = vm
        self.figures: GateFigures | None = None
        self.sleep, self.arousals = RunningText(), RunningText()
        self.pause = Combo("The gate's pause", "How long the gate stays closed after an arousal.")
        self.pause.offer(((f"{pause:g} s pause", pause) for pause in _PAUSES), vm.gate_pause)
        self.pause.picked.connect(self._set_pause)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.setColumnStretch(0, 1)
        grid.addWidget(self.sleep, 0, 0)
        grid.addWidget(self.pause, 0, 1)
        grid.addWidget(self.arousals, 1, 0, 1, 2)
        for text in (self.sleep, self.arousals):
            text.setForegroundRole(self.foregroundRole())
        self.hide()

    def refresh(self, comparison: Comparison | None) -> None:
        review, figures = self.vm.night, None
        if comparison and review.active and isinstance(found := comparison.test, Detection):
            evidence = next(iter(review.tuning.evidence(review.active)), None)
            figures = gate_figures(found, comparison.reference, evidence, review.recording.gaps, self.vm.gate_pause)
        self.figures = figures
        self.setVisible(bool(figures and (figures.arousals or figures.sleep_open is not None)))
        if figures:
            self.sleep.setText(f"Gate open in {_share(figures.sleep_open)} of sleep")
            soon = ", ".join(f"{_share(s)} in {t:g} s" for s, t in zip(figures.closed_within, WITHIN, strict=True))
            self.arousals.setText(
                f"Closed for arousals: {soon}" if figures.arousals else "No timed arousals to close for"
            )
            already = f" For {_share(figures.already_closed)} of those {figures.arousals} it was closed already."
            self.setToolTip(plain_tip(_HELP + (already if figures.arousals else "")))

    def _set_pause(self, pause: float) -> None:
        self.vm.gate_pause = pause
        self.refresh(self.vm.night.comparison())


def _share(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.0f} %"
