"""A cohort of nights, and fitting a detector to the review of one."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from wakeline.app.actions import Action
from wakeline.app.actions.detect import is_tunable
from wakeline.model import AmbiguousFile, Cancelled, Progress, WakelineError
from wakeline.review.opening import Answers
from wakeline.widgets import dialogs

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow
    from wakeline.cohort import Cohort, Night
    from wakeline.cohort.tuning.fit_to_review import Fit
    from wakeline.review.review import Review
    from wakeline.widgets.cohort.window import CohortWindow

_NAME = "cohort"


def open_cohort(window: MainWindow, source: Path, answers: Mapping[str, str] | None = None) -> None:
    """The cohort that is open stays if this one cannot be opened."""
    from wakeline.cohort.finding.discovery import discover, first_look

    def work(progress: Progress) -> tuple[Cohort, str]:
        cohort = discover(source, answers, progress=progress)
        return cohort, first_look(cohort)

    def failed(error: Exception) -> None:
        if not isinstance(error, AmbiguousFile) or error.option in (answers or {}):
            _refused(window, "Cannot open the cohort", error)
            return
        text = f"{error.question} The answer is taken for every night."
        if answer := dialogs.ask_about_file(window, AmbiguousFile(error.path, text, error.option, error.choices)):
            open_cohort(window, source, {**(answers or {}), error.option: answer})

    window.desk.jobs.start("pairing", f"Looking through {source.name}", work, partial(_adopt, window), failed, "open")


def _adopt(window: MainWindow, found: tuple[Cohort, str]) -> None:
    from wakeline.widgets.cohort.window import CohortWindow

    _close(window)
    made = window.extras[_NAME] = CohortWindow(window.desk, *found)
    made.nights.wanted.connect(partial(_open_night, window))
    made.main_wanted.connect(partial(_bring_up, window))
    window.preferences.set(cohort=str(found[0].source))
    window.commands.refresh()
    _bring_up(made)


def _open_night(window: MainWindow, night: Night) -> None:
    window.opener.open(night.paths, Answers(night.options))


def _bring_up(which: MainWindow | CohortWindow) -> None:
    which.showNormal() if which.isMinimized() else which.show()
    which.raise_()
    which.activateWindow()


def _cohort(window: MainWindow) -> CohortWindow:
    return cast("CohortWindow", window.extras[_NAME])


def _has_cohort(window: MainWindow) -> bool:
    return _NAME in window.extras


def _last(window: MainWindow) -> Path | None:
    return Path(text) if (text := window.preferences.get("cohort", "")) else None


def _open_folder(window: MainWindow) -> None:
    if folder := dialogs.ask_folder(window, "Open a folder of nights", _last(window)):
        open_cohort(window, folder)


def _open_manifest(window: MainWindow) -> None:
    kinds = "Tables (*.csv *.tsv *.txt *.lst);;All files (*)"
    if path := dialogs.ask_file(window, "Open a manifest", _last(window), kinds):
        open_cohort(window, path)


def _show(window: MainWindow) -> None:
    if _has_cohort(window):
        _bring_up(_cohort(window))
    elif (last := _last(window)) and last.exists():
        open_cohort(window, last)
    else:
        _open_folder(window)


def _show_search(window: MainWindow) -> None:
    _show(window)
    _cohort(window).tabs.setCurrentWidget(_cohort(window).search)


def _export(window: MainWindow) -> None:
    _show(window)
    _cohort(window).saving.corrections()


def _close(window: MainWindow) -> None:
    if _has_cohort(window):
        _cohort(window).end()
        del window.extras[_NAME]
        window.commands.refresh()


def _clear_cache(window: MainWindow) -> None:
    from wakeline.review.detection.cache import usual_cache

    cache = usual_cache()
    size = cache.size
    cache.clear()
    window.desk.said.emit(f"Freed {(size - cache.size) / 1e6:,.1f} MB. Features are computed again when needed.")


def _fit(window: MainWindow) -> None:
    from wakeline.cohort.tuning.fit_to_review import fit_work

    review, failed = window.desk.night, partial(_refused, window, "Fit to my review")
    window.desk.jobs.start("fit", "Fitting", fit_work(review), partial(_fitted, window, review), failed, "fit")


def _fitted(window: MainWindow, review: Review, fit: Fit) -> None:
    from wakeline.cohort.tuning.fit_to_review import apply_fit

    if review is window.desk.review:
        try:
            apply_fit(review, fit)
            window.desk.said.emit(fit.text)
        except WakelineError as error:
            _refused(window, "Fit to my review", error)


def _refused(window: MainWindow, title: str, error: Exception) -> None:
    if isinstance(error, WakelineError):
        dialogs.tell(window, title, str(error))
    elif not isinstance(error, Cancelled):
        raise error


_anytime = partial(Action, needs_night=False)
_on_cohort = partial(Action, needs_night=False, enabled=_has_cohort)

ACTIONS = (
    Action(
        "fit_to_review",
        "Detect",
        30,
        "Fit to my review",
        "Fit the detector to the part that you have reviewed, and put the most doubtful of the rest first.",
        _fit,
        ("Ctrl+F",),
        enabled=is_tunable,
    ),
    _on_cohort(
        "cohort_search",
        "Detect",
        30,
        "Tune on the cohort…",
        "Search for the best setting over all nights.",
        _show_search,
    ),
    _anytime(
        "open_cohort",
        "Cohort",
        10,
        "Open a folder of nights…",
        "Pair the recordings and scorings in a folder.",
        _open_folder,
        ("Ctrl+Shift+O",),
    ),
    _anytime("open_manifest", "Cohort", 10, "Open a manifest…", "Open the nights that a table lists.", _open_manifest),
    _anytime(
        "show_cohort",
        "Cohort",
        10,
        "Show the cohort",
        "Go to the cohort's window, or open the last cohort.",
        _show,
        ("Ctrl+K",),
    ),
    _on_cohort(
        "next_night",
        "Cohort",
        20,
        "Next night",
        "Open the next night of the cohort's table.",
        lambda w: _cohort(w).nights.step(1),
        ("Ctrl+PgDown",),
    ),
    _on_cohort(
        "previous_night",
        "Cohort",
        20,
        "Previous night",
        "Open the night before in the cohort's table.",
        lambda w: _cohort(w).nights.step(-1),
        ("Ctrl+PgUp",),
    ),
    _on_cohort(
        "export_corrections",
        "Cohort",
        30,
        "Export all corrections…",
        "Write every corrected scoring into a new folder, laid out as the dataset is.",
        _export,
    ),
    _anytime(
        "clear_cache", "Cohort", 40, "Empty the feature cache", "Free the disk. Nothing is lost but time.", _clear_cache
    ),
    _on_cohort("close_cohort", "Cohort", 40, "Close the cohort", "Let each night have its own settings again.", _close),
)
