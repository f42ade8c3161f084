"""Make the pictures in docs/images: python scripts/screenshots.py [ICHI14_FOLDER]

With no folder it makes those of the simulated night, and with one, those of the cohort window.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QEvent
from PySide6.QtGui import QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from wakeline.app.actions.cohort import open_cohort
from wakeline.app.commands.offscreen_demo import wait_until_idle
from wakeline.app.launch import application
from wakeline.app.live import LiveNight
from wakeline.app.window import MainWindow
from wakeline.live.plan import Setup
from wakeline.live.rehearsal import DETECTORS, demo_path
from wakeline.review.demo import demo_night
from wakeline.review.opening import open_review
from wakeline.viewmodel.marks import detector_marks
from wakeline.widgets.cohort.window import CohortWindow
from wakeline.widgets.controls.save_picture import save_picture
from wakeline.widgets.dialogs.montage import MontageDialog

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def night_pictures() -> None:
    application()
    window = MainWindow()
    window.setGeometry(0, 0, 1366, 768)
    window.show()
    window.show_night(open_review([demo_night()]))
    wait_until_idle(window)
    for action in ("next_disagreement", "accept", "accept", "reject"):
        window.commands[action].trigger()
    marks = detector_marks(window.vm.night, window.vm.night.active)
    items = map(marks.item, range(len(marks.spans)))
    found = [item for item in items if item.category == "found" and item.end - item.onset > 5]
    for task, name in (("tune", "tune"), ("score", "score"), ("review", "window")):
        window.commands[f"task_{task}"].trigger()
        window.vm.show_time(found[4].onset) if task == "score" else window.vm.show_item(found[4])
        window.status.clearMessage()
        wait_until_idle(window)
        # The strip and the lists follow a moment later.
        QTest.qWait(300)
        save_picture(window, IMAGES / f"{name}.png")

    window.vm.set_display(theme="dark", amplitude_lines=True)
    window.commands["reset_layout"].trigger()
    window.vm.select_trace(3)
    dialog = MontageDialog(window, window.vm)
    dialog.show()
    wait_until_idle(window)
    picture = window.grab()
    left, top = picture.width() - dialog.width() - 12, picture.height() - dialog.height() - 34
    with QPainter(picture) as painter:
        painter.drawPixmap(left, top, dialog.grab())
        painter.setPen(window.vm.theme.faint)
        painter.drawRect(left, top, dialog.width(), dialog.height())
    picture.save(str(IMAGES / "montage.png"))
    window.close()


def live_picture() -> None:
    window = MainWindow()
    window.setGeometry(0, 0, 1366, 740)
    window.show()
    LiveNight(window.context, Setup(demo_path(), detectors={id: {} for id in DETECTORS}), demo=True, seconds=38)
    while not (window.vm.live and window.vm.night.recording.duration > 36):
        QApplication.processEvents()
        time.sleep(0.01)
    window.banner.dismiss()
    QApplication.processEvents()
    save_picture(window, IMAGES / "live.png")
    while window.context.live:
        QApplication.processEvents()
        time.sleep(0.01)
    window.close()


def cohort_pictures(folder: Path) -> None:
    application()
    main = MainWindow()
    open_cohort(main.context, folder)
    while (window := main.context.cohort) is None or window.shared.review is None:
        QApplication.processEvents()
        time.sleep(0.01)
    main.vm.night.activate("ess")
    window.setGeometry(0, 0, 1240, 620)
    window.show()
    settle(window)
    window.nights.worst_first()
    settle(window)
    save_picture(window, IMAGES / "cohort-nights.png")

    second = window.sweep.second.combo
    window.tabs.setCurrentWidget(window.sweep)
    settle(window)
    second.setCurrentIndex(second.findText("Least stillness"))
    second.picked.emit(second.value)
    settle(window)
    save_picture(window, IMAGES / "cohort-sweep.png")
    window.end()
    main.close()


def settle(window: CohortWindow) -> None:
    """Wait until it has been idle for a second, since one job's end starts the next after a pause."""
    busy = time.monotonic()
    while time.monotonic() < busy + 1:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)
        busy = busy if window.is_idle else time.monotonic()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(WAKELINE_HOME=home, QT_QPA_PLATFORM="offscreen")
        if sys.argv[1:]:
            cohort_pictures(Path(sys.argv[1]))
        else:
            night_pictures()
            live_picture()
