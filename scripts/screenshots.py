"""Make the pictures of the demo in docs/images: python scripts/screenshots.py"""

import os
import tempfile
from pathlib import Path

from PySide6.QtGui import QPainter

from wakeline.app.commands.offscreen_demo import wait_until_idle
from wakeline.app.launch import application
from wakeline.app.window import MainWindow
from wakeline.review.demo import demo_night
from wakeline.review.opening import open_review
from wakeline.widgets.controls.save_picture import save_picture
from wakeline.widgets.dialogs.montage import MontageDialog
from wakeline.widgets.marks import detector_marks

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def main() -> None:
    application()
    window = MainWindow()
    window.setGeometry(0, 0, 1500, 900)
    window.show()
    window.show_night(open_review([demo_night()]))
    wait_until_idle(window)
    for action in ("next_disagreement", "reject", "reject", "accept", "accept", "accept"):
        window.commands[action].trigger()
    window.desk.night.choose(reference="Expert")
    marks = detector_marks(window.desk.night, window.desk.night.active)
    found = [
        item
        for item in map(marks.item, range(len(marks.spans)))
        if item.category == "found" and item.end - item.onset > 5
    ]
    window.desk.show_item(found[4], walking=True)
    window.status.clearMessage()
    wait_until_idle(window)
    save_picture(window, IMAGES / "window.png")

    window.setGeometry(0, 0, 1366, 740)
    window.desk.set_display(theme="dark", amplitude_lines=True)
    window.commands["reset_layout"].trigger()
    window.desk.select_trace(3)
    dialog = MontageDialog(window, window.desk)
    dialog.show()
    wait_until_idle(window)
    picture = window.grab()
    left, top = picture.width() - dialog.width() - 12, picture.height() - dialog.height() - 34
    with QPainter(picture) as painter:
        painter.drawPixmap(left, top, dialog.grab())
        painter.setPen(window.desk.theme.faint)
        painter.drawRect(left, top, dialog.width(), dialog.height())
    picture.save(str(IMAGES / "montage.png"))
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(WAKELINE_HOME=home, QT_QPA_PLATFORM="offscreen")
        main()
