"""Driving the main window with key and mouse events."""

from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit

from wakeline.app.window import MainWindow
from wakeline.model import Stage
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.page.lines import pen_of

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot):
        self.qtbot = qtbot
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self._answers, self._busy, self.failures = [], [], []
        self.otherwise = unexpected
        self._watch = QTimer(interval=5)
        self._watch.timeout.connect(self._look_for_dialog)
        self._watch.start()
        self.start()

    def start(self):
        self.window = MainWindow()
        self.window.resize(1366, 740)
        self.window.show()
        self.activate()

    def restart(self):
        self.window.close()
        self.window.deleteLater()
        self.start()

    def leave(self):
        self.window.close()
        self._watch.stop()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        assert not self.failures

    @property
    def vm(self) -> ViewModel:
        return self.window.vm

    @property
    def review(self):
        return self.vm.review

    @property
    def page(self):
        return self.window.page

    def activate(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(lambda: QApplication.activeWindow() is self.window)

    def open(self, *paths):
        self.window.opener.open(list(paths))
        self.wait()

    def wait(self):
        """Until nothing runs in the background."""
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: self.window.background.is_idle, timeout=120_000)
        QApplication.processEvents()

    def press(self, *keys):
        """Keys as the menus spell them, such as "Ctrl+Z", to whatever has the keyboard."""
        for key in keys:
            if not (QApplication.activeWindow() and QApplication.activeWindow().isVisible()):
                self.activate()
            combination = QKeySequence(key)[0]
            target = QApplication.focusWidget() or QApplication.activeWindow()
            QTest.keyClick(target, combination.key(), combination.keyboardModifiers())
            QApplication.processEvents()

    def menu(self, action_id):
        """Click an action in its menu."""
        action = self.window.commands[action_id]
        assert action.isEnabled(), f"{action_id} is disabled"
        menu = next(menu for menu in self.window.commands.menus.values() if action in menu.actions())
        menu.popup(self.window.pos())
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        QApplication.processEvents()

    def point(self, time, lane=None, trace=0):
        """The place of a time on the page: in the named lane, or on the row of a trace."""
        frame = self.page.frame
        band = next(each for each in frame.lanes if each.name == lane) if lane is not None else frame.rows[trace]
        return QPoint(round(self.x(time, band.top)), band.top + band.height // 2)

    def x(self, time, y=0):
        """Where the pane at this height shows a time."""
        return self.page.box_at(y).mapViewToScene(QPointF(time, y)).x()

    def ink(self, colour):
        """The x and y of every pixel of the traces that a pen of this colour drew."""
        image, frame = self.page.grab().toImage(), self.page.frame
        pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1)
        y, x = np.nonzero(np.isin(pixels[frame.main.top :, frame.left :], pen_of(colour, self.vm.theme.paper)))
        return x + frame.left, y + frame.main.top

    def hover(self, point):
        place, none = QPointF(point), Qt.MouseButton.NoButton
        event = QMouseEvent(QEvent.Type.MouseMove, place, self.page.mapToGlobal(place), none, none, PLAIN)
        QApplication.sendEvent(self.page.viewport(), event)
        QApplication.processEvents()

    def click(self, point, widget=None):
        QTest.mouseClick(widget or self.page.viewport(), LEFT, pos=point)
        QApplication.processEvents()

    def drag(self, start, stop, widget=None, modifier=PLAIN, midway=lambda: None):
        widget = widget or self.page.viewport()
        QTest.mousePress(widget, LEFT, modifier, start)
        for point in ((start + stop) / 2, stop):
            QTest.mouseMove(widget, point)
            QApplication.processEvents()
        midway()
        QTest.mouseRelease(widget, LEFT, modifier, stop)
        QApplication.processEvents()

    def wheel(self, point, notches, widget=None, modifier=PLAIN):
        widget, place, phase = widget or self.page.viewport(), QPointF(point), Qt.ScrollPhase.NoScrollPhase
        on_screen, angle = widget.mapToGlobal(place), QPoint(0, 120 * notches)
        event = QWheelEvent(place, on_screen, QPoint(), angle, Qt.MouseButton.NoButton, modifier, phase, False)
        QApplication.sendEvent(widget, event)
        QApplication.processEvents()

    @contextmanager
    def answering(self, *answers):
        """Each modal dialog that opens goes to the next of `answers`, which must close it. Any other fails the test."""
        self._answers += answers
        yield
        self.qtbot.waitUntil(lambda: (not self._answers and not self._busy) or bool(self.failures), timeout=60_000)
        if self.failures:
            raise self.failures.pop()

    def _look_for_dialog(self):
        dialog = QApplication.activeModalWidget()
        if dialog is not None and dialog not in self._busy:
            self._busy.append(dialog)
            # In a call of its own, so that this timer goes on to see a dialog that the answer opens.
            QTimer.singleShot(0, lambda: self._answer(dialog))

    def _answer(self, dialog):
        try:
            # On Windows this call can come before the dialog has the keyboard, and the main window would get its keys.
            QApplication.processEvents()
            (self._answers.pop(0) if self._answers else self.otherwise)(dialog)
            assert not dialog.isVisible(), f"the dialog {dialog.windowTitle()!r} stayed open"
        except BaseException as error:  # noqa: BLE001 (raised again in the test)
            self.failures.append(error)
            dialog.done(0)
        finally:
            self._busy.remove(dialog)


def unexpected(dialog):
    raise AssertionError(f"unexpected dialog {dialog.windowTitle()!r}: {getattr(dialog, 'text', str)()}")


def stages(user):
    return " ".join(Stage(code).text for code in user.review.corrected.hypnogram.stages)


def push(widget, text):
    """Click the button with this text."""
    button = next(each for each in widget.findChildren(QAbstractButton) if each.text().replace("&", "") == text)
    QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))
    QApplication.processEvents()


def pick(combo, text):
    """Choose from a drop-down list with the mouse."""
    index = combo.findText(text)
    assert index >= 0, f"{text!r} is not among {[combo.itemText(i) for i in range(combo.count())]}"
    combo.showPopup()
    view, place = combo.view(), combo.model().index(index, 0)
    view.setCurrentIndex(place)
    QTest.keyClick(view, Qt.Key.Key_Return)
    QApplication.processEvents()


def type_into(line, text):
    line.selectAll()
    QTest.keyClick(line, Qt.Key.Key_Delete)
    QTest.keyClicks(line, str(text))


def button(text, saying=""):
    """An answer to a message: check that it says something, and push a button."""

    def answer(dialog):
        assert not saying or saying in dialog.text(), dialog.text()
        push(dialog, text)

    return answer


def typing(text):
    """An answer to a dialog with one field."""

    def answer(dialog):
        line = dialog.findChild(QLineEdit)
        type_into(line, text)
        QTest.keyClick(line, Qt.Key.Key_Return)

    return answer


def file_name(path):
    """An answer to a file dialog."""

    def answer(dialog: QFileDialog):
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    return answer
