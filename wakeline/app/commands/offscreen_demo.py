"""The demo with nobody at the keys: the same window and actions, off screen."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtWidgets import QApplication

from wakeline.app.window import MainWindow
from wakeline.review.demo import demo_night
from wakeline.review.exports.corrected import Export, run_export
from wakeline.review.opening import open_review
from wakeline.review.storage.journal import SUFFIX
from wakeline.widgets.controls.save_picture import save_picture
from wakeline.widgets.panels.agreement import figures_of


def review_off_screen(folder: Path) -> Iterator[str]:
    """Judge a few disagreements, restage an epoch, export, and take a picture. Yields what there is to tell."""
    window = MainWindow()
    window.setGeometry(0, 0, 1600, 900)
    window.show()
    with tempfile.TemporaryDirectory() as scratch:
        # A review of its own, so that the user's work on the demo is neither used nor touched.
        review = open_review([demo_night()], review_file=Path(scratch) / f"demo{SUFFIX}")
        try:
            window.vm.open(review)
            wait_until_idle(window)
            for action in ("next_disagreement", "accept", "reject", "stage_N2", "next_disagreement"):
                window.commands[action].trigger()
            wait_until_idle(window)
            exports = (
                Export(folder / "simulated_events.tsv", agreement=True, history=True),
                Export(folder / "simulated_scoring.edf", changes=False),
            )
            for export in exports:
                run_export(review, export)
            save_picture(window, screenshot := folder / "screenshot.png")
            comparison = review.comparison()
            figures = figures_of(comparison) if comparison else {}
            yield f"Reviewed the simulated night off screen, with {len(review.state.history)} edits."
            events = comparison and comparison.events
            counts = {"found (TP)": events.tp, "missed (FN)": events.fn, "extra (FP)": events.fp} if events else {}
            shown = ", ".join(f"{name} {text}" for name, text in (counts | figures).items())
            yield f"{review.active} against the simulated labels, which is no measure of accuracy: {shown}"
            yield from (f"Wrote {path}" for path in (*exports[0].paths, *exports[1].paths, screenshot))
        finally:
            window.vm.open(None)
            window.vm.jobs.shut_down()
            window.hide()


def wait_until_idle(window: MainWindow) -> None:
    QApplication.processEvents()
    while not window.background.is_idle:
        time.sleep(0.005)
        QApplication.processEvents()
