"""Putting a reader's question to the user, and telling them why a background job failed."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from wakeline.io.recordings import RECORDING_OPTIONS
from wakeline.io.scorings import SCORING_OPTIONS
from wakeline.model import AmbiguousFile, Cancelled, Recording, WakelineError
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets import dialogs

Given = dict[str, str]


def ask(
    parent: QWidget, vm: ViewModel, question: AmbiguousFile, so_far: Given, recording: Recording | None = None
) -> Given | None:
    """The answers to add to those given so far, or None if the user declines. A scoring is to join `recording`."""
    from wakeline.io.recordings.preview import is_unclaimed_table

    if question.option == "datasets":
        return _ask_datasets(parent, vm, question)
    about_reading = question.option in {option.name for option in (*RECORDING_OPTIONS, *SCORING_OPTIONS)}
    if question.option == "columns" or (about_reading and is_unclaimed_table(question.path)):
        return ask_with_preview(parent, vm, question.path, so_far, recording, question)
    answer = dialogs.ask_about_file(parent, question)
    return None if answer is None else {question.option: answer}


def ask_with_preview(
    parent: QWidget,
    vm: ViewModel,
    path: Path,
    so_far: Given,
    recording: Recording | None = None,
    question: AmbiguousFile | None = None,
) -> Given | None:
    from wakeline.widgets.dialogs.reading.dialog import ReadingDialog

    try:
        return ReadingDialog(parent, path, so_far, vm.theme, recording, question).ask()
    except WakelineError as error:
        dialogs.tell(parent, "Cannot open", str(error))
        return None


def tell_failure(parent: QWidget, title: str, error: Exception) -> None:
    if isinstance(error, WakelineError):
        dialogs.tell(parent, title, _cause(error))
    elif not isinstance(error, Cancelled):
        raise error


def _cause(error: WakelineError) -> str:
    """A question that nothing here can put is told without the flag that would answer it."""
    return f"{error.path}: " + error.question if isinstance(error, AmbiguousFile) else str(error)


def _ask_datasets(parent: QWidget, vm: ViewModel, question: AmbiguousFile) -> Given | None:
    from wakeline.widgets.dialogs.hdf5 import Hdf5Dialog

    dialog = Hdf5Dialog(parent, question.path, vm.theme)
    return {question.option: dialog.answer()} if dialog.run() else None
