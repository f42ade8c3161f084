"""Putting a reader's question to the user, and telling them why a background job failed."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from wakeline.model import AmbiguousFile, Cancelled, WakelineError
from wakeline.widgets import dialogs
from wakeline.widgets.desk import Desk

Given = dict[str, str]


def ask(parent: QWidget, desk: Desk, question: AmbiguousFile, so_far: Given) -> Given | None:
    """The answers to add to those given so far, or None if the user declines."""
    if question.option in _DIALOGS:
        return _DIALOGS[question.option](parent, desk, question, so_far)
    answer = dialogs.ask_about_file(parent, question)
    return None if answer is None else {question.option: answer}


def tell_failure(parent: QWidget, title: str, error: Exception) -> None:
    if isinstance(error, WakelineError):
        dialogs.tell(parent, title, str(error))
    elif not isinstance(error, Cancelled):
        raise error


def _ask_datasets(parent: QWidget, desk: Desk, question: AmbiguousFile, so_far: Given) -> Given | None:
    from wakeline.widgets.dialogs.hdf5 import Hdf5Dialog

    dialog = Hdf5Dialog(parent, question.path, desk.theme)
    return {question.option: dialog.answer()} if dialog.run() else None


def _ask_columns(parent: QWidget, desk: Desk, question: AmbiguousFile, so_far: Given) -> Given | None:
    from wakeline.io.scorings.preview import Preview
    from wakeline.widgets.dialogs.table_mapping import TableMappingDialog

    try:
        return TableMappingDialog(parent, Preview(question.path, None, so_far)).ask()
    except WakelineError as error:
        dialogs.tell(parent, "Cannot open", str(error))
        return None


_DIALOGS: dict[str, Callable[[QWidget, Desk, AmbiguousFile, Given], Given | None]] = {
    "datasets": _ask_datasets,
    "columns": _ask_columns,
}
"""By a question's option, a dialog for when a list of choices will not do."""
