"""A small PSG whose every feature is known, and the random walk's gestures on its page."""

import datetime
from itertools import pairwise

import numpy as np
from pyedflib import highlevel
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

SECONDS = 900
FLOW, SPO2, LEG = "Airflow", "SpO2", "Leg R"


def write_psg(path):
    """A spike of −70 µV at 305 s, a turn in bed at 315 s, one breath at 340 s, and 96 to 88 % from 350 s."""
    time = np.arange(SECONDS * 64) / 64
    noise = np.random.default_rng(0).normal(0, 2, len(time))
    signals = {
        "Marker": ("", 10, time // 300),
        "Position": ("", 10, time // 300),
        SPO2: ("%", 100, np.where((time >= 350) & (time < 360), 88, 96)),
        FLOW: ("", 100, 50 * np.exp(-((time - 340) ** 2)) + np.sin(time)),
        "Leg L": ("uV", 500, noise),
        LEG: ("uV", 500, noise),
        "ACC X": ("g", 2, np.where(time < 315, -0.9, 0.8)),
        "ECG": ("uV", 500, noise),
        "EEG C4-M1": ("uV", 500, noise / 10 - 70 * (time == 305)),
    }
    headers = [highlevel.make_signal_header(name, unit, 64, -most, most) for name, (unit, most, _) in signals.items()]
    header = highlevel.make_header(startdate=datetime.datetime(2024, 3, 1, 23))
    header["annotations"] = [*([30 * n, 30, "Sleep stage N2"] for n in range(30)), [270, 15, "Obstructive apnea"]]
    highlevel.write_edf(str(path), [np.array(values, float) for *_, values in signals.values()], headers, header)
    return path


def right_click(user, point):
    """Returns the menu that opens."""
    QApplication.sendEvent(user.page.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point))
    return QApplication.activePopupWidget()


class PageSteps:
    def __init__(self, walk):
        self.walk, self.user, self.chance = walk, walk.user, walk.chance
        self.weights = {self.arrange: 5, self.change_trace: 4, self.drag_on_row: 5, self.more: 1, self.resize: 1}

    def row(self):
        return self.chance.choice(self.user.page.frame.rows)

    def midway(self):
        return self.chance.choice([self.walk.act, str, str, str])

    def arrange(self):
        if self.user.page.frame.rows:
            row = self.row()
            start = QPoint(30, self.chance.choice([row.bottom, round(row.middle)]))
            self.user.drag(start, self.walk.place(self.user.page), midway=self.midway())

    def change_trace(self):
        if self.user.page.frame.rows:
            top = menu = right_click(self.user, QPoint(30, round(self.row().middle)))
            while menu:
                action = self.chance.choice(menu.actions())
                menu = action.menu()
            top.close()
            action.trigger()

    def drag_on_row(self):
        """Half of them end past an edge of the page, and rest there while it scrolls."""
        if (frame := self.user.page.frame).rows:
            start = QPoint(self.chance.randrange(frame.left, frame.width), round(self.row().middle))
            x = self.chance.choice([start.x() - 40, start.x() + 90, 5, frame.width + 80])
            midway = self.chance.choice([lambda: self.user.qtbot.wait(40), self.midway()])
            self.user.drag(start, QPoint(x, start.y()), midway=midway)

    def more(self):
        area = self.user.window.area
        area.row_bar.setValue(self.chance.randint(0, area.row_bar.maximum()))
        if not all(trace.shown for trace in self.user.vm.montage):
            area.more.click()

    def resize(self):
        self.user.window.resize(*self.chance.choice([(1366, 740), (1366, 740), (1000, 520), (1920, 1050)]))

    def check(self):
        """The rows tile their panes, are the traces that are shown, and have their stated sensitivity."""
        vm, page, frame = self.user.vm, self.user.page, self.user.page.frame
        while menu := QApplication.activePopupWidget():
            menu.close()
        main, slow = vm.panes
        seen = [row.index for row in frame.rows]
        assert frame.hidden_rows or seen == main + slow
        for pane in (pane for pane in frame.panes if pane.rows):
            assert {row.index for row in pane.rows} <= set(slow if pane.slow else main)
            assert (pane.rows[0].top, pane.rows[-1].bottom) == (pane.top, pane.bottom)
            assert all(row.bottom == below.top for row, below in pairwise(pane.rows))
        if frame.slow:
            start, stop = page.boxes[1].viewRange()[0]
            assert start - 1 <= vm.view.start < vm.view.stop <= stop + 1
        assert np.allclose(page.boxes[0].viewRange()[0], vm.shown_span)
        drawn = page.picture().drawn
        for index in (index for index in drawn if vm.montage[index].per_mm):
            assert np.isclose(abs(drawn[index].placing.gain) * vm.montage[index].scale, frame.screen.millimetre)
        page.tip_at(QPointF(self.chance.randrange(frame.width), self.chance.randrange(frame.height)))
