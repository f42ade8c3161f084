"""How many keys and drags turn `auto`'s output on DREAMS excerpt 3 into the 27 marks of its channel `event_neuro`.

    xvfb-run -a python -m benchmarks.gestures DREAMS_FOLDER

The reviewer is a script that knows the marks. It walks the queue, drags each edge that is more than 0.5 s off, and
accepts or rejects the rest. Every key and every drag counts as one gesture. It measures the window, not a detector.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.window import TimedWindow
from wakeline.app.launch import application
from wakeline.model import AROUSAL, Event
from wakeline.review.markers import marker_scoring

TOLERANCE = 0.5


class Reviewer:
    def __init__(self, night: Path) -> None:
        self.timed = TimedWindow(night)
        self.timed.open()
        self.vm, self.page = self.timed.vm, self.timed.window.page
        marks = marker_scoring(self.vm.night.recording, "event_neuro", AROUSAL).events
        # The start of the file cuts one off.
        self.marks = [mark for mark in marks if mark.onset > 0]
        self.gestures = 0

    def press(self, key: str) -> None:
        self.gestures += 1
        self.timed.key(key)
        QApplication.processEvents()

    def drag(self, start: float, stop: float) -> None:
        self.gestures += 1
        y = round(self.page.frame.rows[0].middle)
        first, last = (
            QPoint(round(self.page.box_at(y).mapViewToScene(QPointF(time, y)).x()), y) for time in (start, stop)
        )
        QTest.mousePress(self.page.viewport(), Qt.MouseButton.LeftButton, pos=first)
        for point in ((first + last) / 2, last):
            QTest.mouseMove(self.page.viewport(), point)
            QTest.qWait(15)
        QTest.mouseRelease(self.page.viewport(), Qt.MouseButton.LeftButton, pos=last)
        QApplication.processEvents()

    def settle(self, mark: Event) -> None:
        dragged = False
        for edge in ("onset", "end"):
            if abs((now := getattr(self.vm.cursor, edge)) - getattr(mark, edge)) > TOLERANCE:
                while getattr(mark, edge) > self.vm.shown_span[1]:
                    self.press("Shift+Right")
                self.drag(now, getattr(mark, edge))
                dragged = True
        # A drag has accepted it already.
        self.press("N" if dragged else "A")

    def review(self) -> None:
        self.press("N")
        left = list(self.marks)
        while any(item.is_open for item in self.vm.queue()):
            if mark := next((mark for mark in left if self.vm.cursor.overlaps(mark.onset, mark.end)), None):
                left.remove(mark)
                self.settle(mark)
            else:
                self.press("X")

    def largest_error(self) -> float:
        pairs = zip(self.vm.night.corrected.events_of(AROUSAL), self.marks, strict=True)
        return max(max(abs(mine.onset - mark.onset), abs(mine.end - mark.end)) for mine, mark in pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds excerpt3.edf and Hypnogram_excerpt3.txt")
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["WAKELINE_HOME"] = scratch
        application()
        shutil.copy(folder / "Hypnogram_excerpt3.txt", scratch)
        reviewer = Reviewer(Path(shutil.copy(folder / "excerpt3.edf", scratch)))
        items, count = len(reviewer.vm.queue()), len(reviewer.marks)
        reviewer.review()
        print(f"{items} items in the queue, {count} marks, largest error of an edge {reviewer.largest_error():.2f} s")
        print(f"{reviewer.gestures} gestures, {reviewer.gestures / count:.2f} per arousal")
        reviewer.timed.window.close()


if __name__ == "__main__":
    main()
