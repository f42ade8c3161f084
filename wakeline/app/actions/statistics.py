"""The statistics window and the report."""

from functools import partial

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.app.questions import tell_failure
from wakeline.widgets import dialogs
from wakeline.widgets.controls.windows import bring_up


def _show_statistics(context: Context) -> None:
    from wakeline.widgets.statistics.window import StatisticsWindow

    if (statistics := context.statistics) is None:
        statistics = context.statistics = StatisticsWindow(context.vm)
        statistics.report_wanted.connect(partial(context.run, "report"))
        statistics.places.listed.connect(context.refresh)
        statistics.places.wanted_in_front.connect(partial(bring_up, context.window))
        context.window.destroyed.connect(statistics.deleteLater)
    bring_up(statistics)


def _show_summary(context: Context) -> None:
    _show_statistics(context)
    if context.statistics:
        context.statistics.open_summary()


def _has_places(context: Context) -> bool:
    statistics = context.statistics
    return statistics is not None and bool(statistics.places.table.rows)


def _step(by: int, context: Context) -> None:
    if statistics := context.statistics:
        statistics.places.step(by)


def _save_report(context: Context) -> None:
    from wakeline.reports.night.files import check_report_path, gather_report, write_report
    from wakeline.review.exports.corrected import suggested_path

    vm = context.vm
    path = dialogs.ask_save_path(
        context.window, "Save report", suggested_path(vm.night, "report", ".pdf"), "PDF (*.pdf)"
    )
    if path is None:
        return
    check_report_path(vm.night, path)
    report = gather_report(vm.night)

    def done(_: None) -> None:
        vm.said.emit(" ".join([f"Saved {path}, with its figures as JSON and CSV.", *report.left_out]))

    failed = partial(tell_failure, context.window, "Save report")
    vm.jobs.start(("report", path), "Writing the report", partial(write_report, report, path), done, failed, "report")


ACTIONS = (
    Action(
        "sleep_summary",
        "Analyse",
        10,
        "Sleep summary…",
        "The hypnogram, sleep time, stages and arousal index of the reference, on one page.",
        _show_summary,
        ("Ctrl+Shift+I",),
        enabled=lambda context: not context.vm.night.blind,
        otherwise="The sleep summary is hidden in blind mode.",
    ),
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
        enabled=lambda context: not context.vm.night.blind,
    ),
)
