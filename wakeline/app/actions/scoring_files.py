"""How scoring files are read: a table's columns, the meaning of labels, and stages and events from two files."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.app.questions import tell_failure
from wakeline.io.file_filters import file_filters
from wakeline.model import AmbiguousFile, Scoring
from wakeline.review.edits.scorings import remove_scoring, replace_loaded
from wakeline.review.opening import Answers, keep_answers, scoring_reader
from wakeline.review.review import Review
from wakeline.widgets import dialogs


def _loaded(context: Context) -> dict[str, Scoring]:
    """The scorings that came from files. While scoring blind, none may be looked into."""
    review = context.desk.review
    if review is None or review.blind:
        return {}
    return {name: review.layers[name].scoring for name in review.layers.names if not review.layers.is_editable(name)}


def _read_with_options(context: Context) -> None:
    from wakeline.io.scorings.preview import Preview
    from wakeline.widgets.dialogs.table_mapping import TableMappingDialog

    review, answers = context.desk.night, Answers()
    path = dialogs.ask_file(
        context.window, "Choose the scoring to read", review.store.recording.parent, file_filters(recordings=False)
    )
    if path is None:
        return
    lane = next((name for name, known in _loaded(context).items() if known.path == path.absolute()), "")
    try:
        preview = Preview(path, review.source, answers.about(path, review.state))
    except AmbiguousFile as question:
        # A workbook's sheet has to be settled before there is a table to show.
        if (answer := dialogs.ask_about_file(context.window, question)) is None:
            return
        preview = Preview(path, review.source, {**answers.about(path, review.state), question.option: answer})
    dialog = TableMappingDialog(context.window, preview, lane)
    if (given := dialog.ask()) is None:
        return
    answers.give(path, **given)
    if not dialog.replace.isChecked():
        context.opener.open([path], answers)
        return
    read, done = scoring_reader(review, path, answers), partial(_replace, context, review, lane, path, answers)
    context.desk.jobs.start(
        "open",
        f"Reading {path.name}",
        lambda _: read(),
        done,
        partial(tell_failure, context.window, "Cannot open"),
        "open",
    )


def _replace(context: Context, review: Review, lane: str, path: Path, answers: Answers, scoring: Scoring) -> None:
    if review is context.desk.review:
        keep_answers(review, path, answers)
        replace_loaded(review, lane, scoring, "read scoring again")
        context.banner.add(f"{path.name}: {warning}" for warning in scoring.warnings)
        context.desk.said.emit(f"Read {path.name} again.")


def _map_labels(context: Context) -> None:
    from wakeline.io.labels.maps import remember_labels
    from wakeline.io.labels.rows import label_counts, relabel
    from wakeline.widgets.dialogs.label_mapping import LabelMappingDialog

    loaded = _loaded(context)
    dialog = LabelMappingDialog(context.window, list(loaded.values()))
    if not dialog.run():
        return
    mapping, remember = dialog.mapping, dialog.remember.isChecked()
    for name, scoring in loaded.items():
        if mapping.keys() & label_counts(scoring).keys():
            replace_loaded(context.desk.night, name, relabel(scoring, mapping), "map labels")
    context.desk.said.emit("Mapped " + ", ".join(f"{label} to {meaning}" for label, meaning in mapping.items()))
    if remember:
        remember_labels({label: "" if meaning == label else meaning for label, meaning in mapping.items()})


def _halves(context: Context) -> tuple[str, list[str]] | None:
    """The first loaded scoring with stages, and those with events alone, as Domino and DREAMS keep them apart."""
    loaded = _loaded(context)
    staged = next((name for name, scoring in loaded.items() if scoring.hypnogram.is_scored), None)
    rest = [name for name, scoring in loaded.items() if scoring.events and not scoring.hypnogram.is_scored]
    return (staged, rest) if staged and rest else None


def _join(context: Context) -> None:
    review, loaded = context.desk.night, _loaded(context)
    if (halves := _halves(context)) is None:
        return
    staged, rest = halves
    question = f"Which events belong with the stages of “{staged}”? The two become one scoring."
    if (other := dialogs.ask(context.window, "Join stages and events", question, [*rest, "Cancel"])) not in rest:
        return
    # The one that is being corrected stays, so that its corrections do.
    kept, gone = (other, staged) if review.layers.base_name(review.editing.name) == other else (staged, other)
    events = (*loaded[kept].events, *(replace(event, extra=()) for event in loaded[gone].events))
    timed = loaded[kept].timed and loaded[gone].timed
    joined = replace(loaded[kept], hypnogram=loaded[staged].hypnogram, events=events, timed=timed)
    replace_loaded(review, kept, joined, "join scorings")
    remove_scoring(review, gone)
    context.desk.said.emit(f"“{kept}” now has the stages and the events.")


ACTIONS = (
    Action(
        "read_scoring",
        "File",
        20,
        "Read a scoring with options…",
        "Choose a table's columns, the stage numbers or the epoch length, with a preview.",
        _read_with_options,
        enabled=lambda context: not context.desk.night.blind,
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
