"""How scoring files are read: a table's columns, the meaning of labels, and stages and events from two files."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from wakeline.app.actions import Action
from wakeline.app.opener import ASKERS
from wakeline.model import AmbiguousFile, Cancelled, Scoring, WakelineError
from wakeline.review.edits.scorings import remove_scoring, replace_loaded
from wakeline.review.opening import Answers, keep_answers, scoring_reader
from wakeline.review.review import Review
from wakeline.widgets import dialogs

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow


def _loaded(window: MainWindow) -> dict[str, Scoring]:
    """The scorings that came from files. While scoring blind, none may be looked into."""
    review = window.desk.review
    if review is None or review.blind:
        return {}
    return {name: review.layers[name].scoring for name in review.layers.names if not review.layers.is_editable(name)}


def _ask_columns(window: MainWindow, question: AmbiguousFile, so_far: dict[str, str]) -> dict[str, str] | None:
    from wakeline.io.scorings.preview import Preview
    from wakeline.widgets.dialogs.table_mapping import TableMappingDialog

    try:
        return TableMappingDialog(window, Preview(question.path, None, so_far)).ask()
    except WakelineError as error:
        dialogs.tell(window, "Cannot open", str(error))
        return None


ASKERS["columns"] = _ask_columns


def _read_with_options(window: MainWindow) -> None:
    from wakeline.io.scorings.preview import Preview
    from wakeline.widgets.dialogs.table_mapping import TableMappingDialog

    review, answers = window.desk.night, Answers()
    path = dialogs.ask_file(window, "Choose the scoring to read", review.store.recording.parent)
    if path is None:
        return
    lane = next((name for name, known in _loaded(window).items() if known.path == path.absolute()), "")
    try:
        preview = Preview(path, review.source, answers.about(path, review.state))
    except AmbiguousFile as question:
        # A workbook's sheet has to be settled before there is a table to show.
        if (answer := dialogs.ask_about_file(window, question)) is None:
            return
        preview = Preview(path, review.source, {**answers.about(path, review.state), question.option: answer})
    dialog = TableMappingDialog(window, preview, lane)
    if (given := dialog.ask()) is None:
        return
    answers.give(path, **given)
    if not dialog.replace.isChecked():
        window.opener.open([path], answers)
        return
    read, done = scoring_reader(review, path, answers), partial(_replace, window, review, lane, path, answers)
    window.desk.jobs.start("open", f"Reading {path.name}", lambda _: read(), done, partial(_refused, window), "open")


def _replace(window: MainWindow, review: Review, lane: str, path: Path, answers: Answers, scoring: Scoring) -> None:
    if review is window.desk.review:
        keep_answers(review, path, answers)
        replace_loaded(review, lane, scoring, "read scoring again")
        window.banner.add(f"{path.name}: {warning}" for warning in scoring.warnings)
        window.desk.said.emit(f"Read {path.name} again.")


def _refused(window: MainWindow, error: Exception) -> None:
    if isinstance(error, WakelineError):
        dialogs.tell(window, "Cannot open", str(error))
    elif not isinstance(error, Cancelled):
        raise error


def _map_labels(window: MainWindow) -> None:
    from wakeline.io.labels.maps import remember_labels
    from wakeline.io.labels.rows import label_counts, relabel
    from wakeline.widgets.dialogs.label_mapping import LabelMappingDialog

    loaded = _loaded(window)
    dialog = LabelMappingDialog(window, list(loaded.values()))
    if not dialog.run():
        return
    mapping, remember = dialog.mapping, dialog.remember.isChecked()
    for name, scoring in loaded.items():
        if mapping.keys() & label_counts(scoring).keys():
            replace_loaded(window.desk.night, name, relabel(scoring, mapping), "map labels")
    window.desk.said.emit("Mapped " + ", ".join(f"{label} to {meaning}" for label, meaning in mapping.items()))
    if remember:
        remember_labels({label: "" if meaning == label else meaning for label, meaning in mapping.items()})


def _halves(window: MainWindow) -> tuple[str, list[str]] | None:
    """The first loaded scoring with stages, and those with events alone, as Domino and DREAMS keep them apart."""
    loaded = _loaded(window)
    staged = next((name for name, scoring in loaded.items() if scoring.hypnogram.is_scored), None)
    rest = [name for name, scoring in loaded.items() if scoring.events and not scoring.hypnogram.is_scored]
    return (staged, rest) if staged and rest else None


def _join(window: MainWindow) -> None:
    review, loaded = window.desk.night, _loaded(window)
    if (halves := _halves(window)) is None:
        return
    staged, rest = halves
    question = f"Which events belong with the stages of “{staged}”? The two become one scoring."
    if (other := dialogs.ask(window, "Join stages and events", question, [*rest, "Cancel"])) not in rest:
        return
    # The one that is being corrected stays, so that its corrections do.
    kept, gone = (other, staged) if review.layers.base_name(review.editing.name) == other else (staged, other)
    events = (*loaded[kept].events, *(replace(event, extra=()) for event in loaded[gone].events))
    timed = loaded[kept].timed and loaded[gone].timed
    joined = replace(loaded[kept], hypnogram=loaded[staged].hypnogram, events=events, timed=timed)
    replace_loaded(review, kept, joined, "join scorings")
    remove_scoring(review, gone)
    window.desk.said.emit(f"“{kept}” now has the stages and the events.")


ACTIONS = (
    Action(
        "read_scoring",
        "File",
        20,
        "Read a scoring with options…",
        "Choose a table's columns, the stage numbers or the epoch length, with a preview.",
        _read_with_options,
        enabled=lambda window: not window.desk.night.blind,
    ),
    Action(
        "map_labels",
        "File",
        20,
        "Map labels…",
        "List the labels that Wakeline does not know, and say what they mean.",
        _map_labels,
        enabled=_loaded,
    ),
    Action(
        "join_scorings",
        "File",
        20,
        "Join stages and events…",
        "Make one scoring of a file of stages and a file of events.",
        _join,
        enabled=_halves,
    ),
)
