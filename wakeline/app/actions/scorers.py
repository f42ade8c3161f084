"""Several scorings of one night, blind mode, and the history."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from wakeline.app.actions import Action
from wakeline.review.edits import scorings
from wakeline.review.exports.corrected import export_history, suggested_path
from wakeline.review.storage.store import login_name
from wakeline.widgets import dialogs

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow


def _new(window: MainWindow) -> None:
    from wakeline.widgets.dialogs.scorings import NewScoringDialog

    review = window.desk.night
    dialog = NewScoringDialog(window, review)
    if dialog.run():
        scorings.start_scoring(review, dialog.name.text(), dialog.source.value, dialog.epoch.value)
        review.choose(blind=dialog.blind.isChecked())
        window.desk.said.emit(f"Your edits now go to {review.editing.name}.")
        _fit_page(window)


def _consensus(window: MainWindow) -> None:
    from wakeline.widgets.dialogs.scorings import ConsensusDialog

    dialog = ConsensusDialog(window, window.desk.night)
    if dialog.run():
        scorings.make_consensus(window.desk.night, dialog.name.text(), dialog.voters())


def _switch(window: MainWindow) -> None:
    from wakeline.widgets.dialogs.scorings import ask_scoring

    review = window.desk.night
    question = "Send edits to this scoring. Loaded ones never change: to correct one, start a copy with New scoring."
    if name := ask_scoring(window, "Edit another scoring", question, review.layers.editable_names, review.editing.name):
        review.choose(editing=name)
        _fit_page(window)


def _fit_page(window: MainWindow) -> None:
    """The scoring may have epochs of another length."""
    desk = window.desk
    desk.go(desk.paging.zoom(desk.view, desk.paging.grid.epoch_length))


def _remove(window: MainWindow) -> None:
    from wakeline.widgets.dialogs.scorings import ask_scoring

    review = window.desk.night
    question = "Take this scoring out of the review. Its file is not touched, and Undo brings it back."
    if name := ask_scoring(window, "Remove a scoring", question, review.layers.names, review.layers.names[0]):
        scorings.remove_scoring(review, name)


def _history(window: MainWindow) -> None:
    from wakeline.widgets.dialogs.history import HistoryDialog

    HistoryDialog(window, window.desk, partial(window.commands.run, "export_history")).run()


def _export_history(window: MainWindow) -> None:
    review = window.desk.night
    if path := dialogs.ask_save_path(
        window, "Export the history", suggested_path(review, "history", ".csv"), "CSV (*.csv)"
    ):
        export_history(review, path)
        window.desk.said.emit(f"Exported {path}")


def _name_reviewer(window: MainWindow) -> None:
    now = window.preferences.get("reviewer", "") or login_name()
    if name := dialogs.ask_text(
        window, "Your name", "The name that the history gives for your edits from now on:", now
    ):
        window.preferences.set(reviewer=name)
        if window.desk.review:
            window.desk.review.store.who = name


def _toggle_blind(window: MainWindow) -> None:
    review = window.desk.night
    review.choose(blind=not review.blind)
    base = review.layers.base_name(review.editing.name)
    copied = (
        f" {review.editing.name} began as a copy of {base}: to score blind, use Review ▸ New scoring." if base else ""
    )
    window.desk.said.emit(f"Blind mode is on.{copied}" if review.blind else "Blind mode is off.")


def _sees_all(window: MainWindow) -> bool:
    return not window.desk.night.blind


ACTIONS = (
    Action(
        "new_scoring",
        "Review",
        40,
        "New scoring…",
        "Start a scoring of your own, from nothing or from a copy.",
        _new,
        ("Ctrl+N",),
    ),
    Action(
        "switch_scoring",
        "Review",
        40,
        "Edit another scoring…",
        "Choose which scoring your edits go to.",
        _switch,
        enabled=lambda w: _sees_all(w) and len(w.desk.night.layers.editable_names) > 1,
    ),
    Action(
        "consensus",
        "Review",
        40,
        "Majority consensus…",
        "Make a scoring of what most scorers agree on.",
        _consensus,
        enabled=lambda w: _sees_all(w) and len(w.desk.night.layers.names) > 1,
    ),
    Action(
        "remove_scoring",
        "Review",
        40,
        "Remove a scoring…",
        "Take a scoring out of this review.",
        _remove,
        enabled=_sees_all,
    ),
    Action(
        "blind",
        "Review",
        40,
        "Blind mode",
        "Hide detections, agreement and every scoring but the one you edit.",
        _toggle_blind,
        ("Ctrl+B",),
        checked=lambda w: w.desk.night.blind,
    ),
    Action(
        "show_queue",
        "Review",
        30,
        "Go to the queue",
        "Put the keyboard on the queue; Shift+Tab reaches its filters.",
        lambda w: w.docks.focus("Queue"),
        ("Ctrl+1",),
    ),
    Action(
        "show_events",
        "Review",
        30,
        "Go to the event table",
        "Put the keyboard on the table of events.",
        lambda w: w.docks.focus("Events"),
        ("Ctrl+2",),
    ),
    Action(
        "show_agreement",
        "Review",
        30,
        "Go to the agreement",
        "Put the keyboard on the choice of reference, other side and rule.",
        lambda w: w.docks.focus("Agreement"),
        ("Ctrl+3",),
    ),
    Action("history", "Edit", 50, "History…", "Every edit: who, when, before and after.", _history, ("Ctrl+H",)),
    Action(
        "export_history",
        "File",
        55,
        "Export the history…",
        "Write every edit as CSV.",
        _export_history,
        enabled=_sees_all,
    ),
    Action(
        "reviewer",
        "Edit",
        50,
        "Your name…",
        "The name that the history gives for your edits.",
        _name_reviewer,
        needs_night=False,
    ),
)
