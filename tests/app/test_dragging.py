"""Dragging and scrolling on the page."""

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.app.helpers import LEFT, PLAIN
from wakeline.model import AROUSAL
from wakeline.review.edits.editing import delete_event
from wakeline.viewmodel import tasks
from wakeline.viewmodel.model import Task


def arousals(user):
    return {(event.onset, event.end) for event in user.review.corrected.events_of(AROUSAL)}


def drag(user, start, stop, **where):
    """Returns the arousals that came, and those that went."""
    before = arousals(user)
    user.drag(user.point(start, **where), user.point(stop, **where))
    return sorted(arousals(user) - before), sorted(before - arousals(user))


def near(*spans):
    return [pytest.approx(span, abs=0.06) for span in spans]


def test_a_detection_is_accepted_with_the_change_wherever_it_is_dragged(user, hour):
    found = user.review.tuning.detection("acc").events
    onset, end = next((onset, end) for onset, end in zip(found.onset, found.end, strict=True) if 3 < end - onset < 15)
    for index in user.review.corrected.all_spans.within(onset - 5, end + 5)[::-1]:
        delete_event(user.review, user.review.editing.ids[index])
    user.vm.go(user.vm.paging.at(onset - 8, 30))
    for where in ({"trace": 2}, {"lane": "acc"}):
        for time, expected in (
            (end + 0.1, (onset, end + 2)),
            (onset - 0.1, (onset + 2, end)),
            ((onset + end) / 2, (onset + 2, end + 2)),
        ):
            user.vm.select(None)
            assert drag(user, time, time + 2, **where) == (near(expected), [])
            user.press("Ctrl+Z")
    drag(user, end, end + 3, trace=0)
    # The detection's end now lies inside my arousal, and dragging it still adds no second one.
    came, went = drag(user, end, end + 1, trace=0)
    assert (came, went) == (near((onset, end + 1)), near((onset, end + 3)))


def test_my_own_event_drags_unselected_and_never_leaves_a_stub(user, small):
    user.vm.go(user.vm.paging.at(30, 30))
    assert drag(user, 50, 44) == (near((44, 50)), [])
    user.vm.select(None)
    assert drag(user, 50.1, 53.1) == (near((44, 53)), near((44, 50)))
    assert drag(user, 44, 42, lane="Corrected")[0] == near((42, 53))
    assert drag(user, 53.4, 56) == ([], [])
    assert drag(user, 53, 35)[0] == near((42, 42.5))
    assert drag(user, 56, 56.3) == ([], [])
    tasks.switch(user.review, Task.TUNE)
    assert drag(user, 42, 36) == ([], [])
    assert user.vm.view.start == pytest.approx(36, abs=0.06)


def test_a_drag_does_not_outlive_a_key(user, small):
    before = arousals(user)
    for key in ("Esc", "PgDown"):
        user.drag(user.point(20), user.point(26), midway=lambda key=key: user.press(key))
    assert (arousals(user), user.vm.view.start) == (before, 30)


def test_on_a_long_page_a_drag_zooms_and_the_traces_follow_the_fingers(user, hour):
    user.press("Shift+Z")
    assert drag(user, 1215, 1365) == ([], [])
    assert (user.vm.view.start, user.vm.view.length) == (1200, 180)

    page, point = user.page.viewport(), user.point(1250)
    place, fingers = QPointF(point), QPoint(-40, 0)
    no_button, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.ScrollUpdate
    event = QWheelEvent(place, page.mapToGlobal(place), fingers, fingers * 2, no_button, PLAIN, phase, False)
    QApplication.sendEvent(page, event)
    assert user.x(1250) == pytest.approx(point.x() - 40, abs=0.6)

    QTest.mousePress(page, Qt.MouseButton.MiddleButton, PLAIN, point + fingers)
    QTest.mouseMove(page, point)
    QTest.mouseRelease(page, Qt.MouseButton.MiddleButton, PLAIN, point)
    assert user.vm.view.start == pytest.approx(1200, abs=1e-4)


def test_the_pointer_is_right_after_a_turn_under_a_still_mouse(user, small):
    user.hover(user.point(12))
    user.press("PgDown")
    assert user.page.pointer() == (pytest.approx(42, abs=0.05), user.page.frame.rows[0].index)
    user.hover(user.point(40, lane="Corrected"))
    assert user.page.pointer() == (pytest.approx(40, abs=0.05), None)
    QApplication.sendEvent(user.page, QEvent(QEvent.Type.Leave))
    assert user.page.pointer() is None
    QTest.mouseClick(user.page.viewport(), LEFT, pos=QPoint(5, 5))
    assert user.page.pointer() is None
