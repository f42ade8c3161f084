"""The statistics window and the report."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, cast

from wakeline.app.actions import Action
from wakeline.model import Cancelled, WakelineError
from wakeline.review.exports.corrected import suggested_path
from wakeline.widgets import dialogs

if TYPE_CHECKING:
    from PySide6.QtWidgets import QWidget

    from wakeline.app.window import MainWindow
    from wakeline.widgets.statistics.window import StatisticsWindow


def _statistics(window: MainWindow) -> StatisticsWindow | None:
    return cast("StatisticsWindow | None", window.extras.get("statistics"))


def _show_statistics(window: MainWindow) -> None:
    from wakeline.widgets.statistics.window import StatisticsWindow

    if (statistics := _statistics(window)) is None:
        statistics = window.extras["statistics"] = StatisticsWindow(window.desk)
        statistics.report_wanted.connect(partial(window.commands.run, "report"))
        statistics.places.listed.connect(window.commands.refresh)
        statistics.places.wanted_in_front.connect(partial(_to_front, window))
        window.destroyed.connect(statistics.deleteLater)
    _to_front(statistics)


def _to_front(window: QWidget) -> None:
    window.showNormal() if window.isMinimized() else window.show()
    window.raise_()
    window.activateWindow()


def _has_places(window: MainWindow) -> bool:
    statistics = _statistics(window)
    return statistics is not None and bool(statistics.places.table.rows)


def _step(by: int, window: MainWindow) -> None:
    if statistics := _statistics(window):
        statistics.places.step(by)


def _save_report(window: MainWindow) -> None:
    from wakeline.reports.night.files import check_report_path, gather_report, write_report

    desk = window.desk
    path = dialogs.ask_save_path(window, "Save report", suggested_path(desk.night, "report", ".pdf"), "PDF (*.pdf)")
    if path is None:
        return
    check_report_path(desk.night, path)
    report = gather_report(desk.night)

    def done(_: None) -> None:
        desk.said.emit(" ".join([f"Saved {path}, with its figures as JSON and CSV.", *report.left_out]))

    def failed(error: Exception) -> None:
        if isinstance(error, WakelineError):
            dialogs.tell(window, "Save report", str(error))
        elif not isinstance(error, Cancelled):
            raise error

    desk.jobs.start(("report", path), "Writing the report", partial(write_report, report, path), done, failed, "report")


ACTIONS = (
    Action(
        "statistics",
        "Analyse",
        10,
        "Statistics…",
        "Plots of the agreement and a summary of the night. Click a bar or cell to go to its events.",
        _show_statistics,
        ("Ctrl+I",),
    ),
    Action(
        "next_picked",
        "Analyse",
        10,
        "Next picked event",
        "Go to the next event behind the bar or cell last clicked in the statistics.",
        partial(_step, 1),
        ("F3",),
        enabled=_has_places,
    ),
    Action(
        "previous_picked",
        "Analyse",
        10,
        "Previous picked event",
        "Go to the one before.",
        partial(_step, -1),
        ("Shift+F3",),
        enabled=_has_places,
    ),
    Action(
        "report",
        "Analyse",
        20,
        "Save report…",
        "Write this night's statistics as a PDF, with JSON and CSV beside it.",
        _save_report,
        ("Ctrl+R",),
        enabled=lambda window: not window.desk.night.blind,
    ),
)
