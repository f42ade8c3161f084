import threading
from concurrent.futures import ThreadPoolExecutor

from PySide6.QtCore import QEventLoop, QMetaObject, Qt, QTimer

from wakeline.widgets import right_of_way


def test_a_job_waits_while_a_timer_is_handled_and_goes_on_when_the_window_rests(qapp, monkeypatch):
    monkeypatch.setattr(right_of_way, "_LONGEST_WAIT", 60)
    loop, order, is_waiting = QEventLoop(), [], threading.Event()
    wait = right_of_way._rested.wait
    monkeypatch.setattr(right_of_way._rested, "wait", lambda seconds: (is_waiting.set(), wait(seconds)))

    def job():
        right_of_way.wait_for_the_window()
        order.append("job")
        QMetaObject.invokeMethod(loop, "quit", Qt.ConnectionType.QueuedConnection)

    def handler():
        pool.submit(job)
        is_waiting.wait(5)
        order.append("window")

    right_of_way.give_way_to_the_window()
    with ThreadPoolExecutor() as pool:
        QTimer.singleShot(20, handler)
        loop.exec()
        right_of_way.stop_giving_way()
        assert order == ["window", "job"]
        is_waiting.clear()
        pool.submit(right_of_way.wait_for_the_window).result()
    assert not is_waiting.is_set()
