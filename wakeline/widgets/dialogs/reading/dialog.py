"""The file's first rows on top, and under them the side that reads it: as signals, or as a scoring."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QVBoxLayout, QWidget

from wakeline.io.recordings import is_recording
from wakeline.io.recordings.preview import SignalPreview, can_be_previewed, is_unclaimed_table
from wakeline.io.scorings.preview import Preview
from wakeline.io.tables import code_pages
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.remembered import remember_options
from wakeline.io.tables.table import Table
from wakeline.model import AmbiguousFile, Recording, WakelineError
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.controls.plain import plain_label, plain_menu_text
from wakeline.widgets.dialogs import Dialog
from wakeline.widgets.dialogs.reading.form import FOLLOW_UPS, AnswerForm, sentence
from wakeline.widgets.dialogs.reading.scoring_side import ScoringSide
from wakeline.widgets.dialogs.reading.signal_side import SignalSide
from wakeline.widgets.dialogs.reading.views import file_view

_HOLDS = "table_holds"
_OF_THE_FILE = (_HOLDS, "sheet", "encoding")
"""These change what the rows are, so the side is made anew."""


class ReadingDialog(Dialog):
    """`options` are the answers so far. `question` is one that reading the whole file raised.

    `recording` is the night that a scoring would join, and `lane` one that was read from this file before.
    """

    def __init__(
        self,
        parent: QWidget | None,
        path: Path,
        options: Mapping[str, str],
        theme: Theme,
        recording: Recording | None = None,
        question: AmbiguousFile | None = None,
        lane: str = "",
    ) -> None:
        super().__init__(parent, f"How to read {path.name}", "Read it")
        self._path, self._theme, self._recording, self._question = path, theme, recording, question
        self._options = dict(options)
        self._is_signals = is_recording(path, options) and can_be_previewed(path)
        self.side: ScoringSide | SignalSide | None = None
        self._table: Table | None = None
        self.whole = self._file_form()
        self.doubt = plain_label(wrap=True, bold=True)
        self.remember = QCheckBox("&Remember this for tables with the same columns, on the command line too")
        self.replace = QCheckBox(
            plain_menu_text(f"Replace “{lane}”, keeping the corrections. Otherwise it is a new lane.")
        )
        self._rows, self._below, top = QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        top.addWidget(self.whole)
        top.addSpacing(12)
        top.addWidget(self.doubt, 1)
        self.body.addLayout(top)
        self.body.addLayout(self._rows)
        self.body.addLayout(self._below, 1)
        self.body.addWidget(self.remember)
        self.body.addWidget(self.replace)
        self.replace.setVisible(bool(lane))
        self.replace.setChecked(bool(lane))
        self.whole.changed.connect(self._rebuild)
        self._rebuild()
        # A mapping that takes work is worth keeping. The same names may stand above signals at another rate, though.
        self.remember.setChecked(isinstance(self.side, ScoringSide) and (bool(lane) or not self.side.is_mapped))
        self.resize(1040, 440 if isinstance(self.side, ScoringSide) and not self._table else 660)

    def reader_options(self) -> dict[str, str]:
        """The reader's options."""
        # A follow-up that is not asked again must not be settled by what was said before, unless the whole file,
        # which may raise more than its first rows do, is being asked about.
        taken_back = {} if self._question else {name: "" for name in FOLLOW_UPS if name in self._options}
        given = {
            **self._options,
            **taken_back,
            **(self.side.reader_options() if self.side else {}),
            **self.whole.values(),
        }
        return given | ({_HOLDS: self._holds()} if _HOLDS in given else {})

    def ask(self) -> dict[str, str] | None:
        if not self.run():
            return None
        if self._table and self.remember.isChecked() and not self.remember.isHidden():
            remember_options(self._table, self.reader_options())
        return self.reader_options()

    def _holds(self) -> str:
        return self.whole.values().get(_HOLDS) or ("signals" if self._is_signals else "scoring")

    def _file_form(self) -> AnswerForm:
        form = AnswerForm({_HOLDS: "signals" if self._is_signals else "scoring", **self._options})
        if is_unclaimed_table(self._path):
            form.add_choice(_HOLDS, "The table h&olds", ())
            choices = [("signals", "Signals"), ("scoring", "Stages and events")]
            form.offer(_HOLDS, choices, "signals" if self._is_signals else "scoring")
        if TableFile(self._path).has_code_page:
            form.add_choice("encoding", "Te&xt is in", code_pages.TITLES.items())
        return form

    def _rebuild(self) -> None:
        if self.side:
            self.side.hide()
            self.side.deleteLater()
        self.side, doubt = None, ""
        options = {name: text for name, text in {**self._options, **self.whole.values()}.items() if text}
        try:
            if self._holds() == "signals":
                self.side = SignalSide(SignalPreview(self._path, options), self._theme)
            else:
                self.side = ScoringSide(preview := Preview(self._path, self._recording, options))
                doubt = preview.doubt
        except WakelineError as error:
            if isinstance(error, AmbiguousFile) and self.whole.take(error) and self._options.get(error.option):
                return self._rebuild()
            doubt = "\n".join(filter(None, self.whole.problem_text(error)))
        self.doubt.setText(sentence(doubt))
        if self.side:
            self._below.addWidget(self.side)
            self.side.form.changed.connect(self._follow)
        return self._follow()

    def _follow(self) -> None:
        options = {name: text for name, text in self.reader_options().items() if text}
        self._show_rows(self.side.table(options) if self.side else None)
        self.ok.setEnabled(False)
        if self.side is None:
            return
        try:
            self.side.show_result(options)
            if (
                self._question
                and self._question.option not in options
                and self._is_signals == (self._holds() == "signals")
            ):
                raise self._question
            self.ok.setEnabled(True)
        except WakelineError as error:
            form = self.whole if getattr(error, "option", "") in _OF_THE_FILE else self.side.form
            if isinstance(error, AmbiguousFile) and form.take(error):
                self._follow()
            else:
                self.side.outcome.show_problem(*form.problem_text(error))

    def _show_rows(self, table: Table | None) -> None:
        if table != self._table:
            while (item := self._rows.takeAt(0)) and (view := item.widget()):
                view.hide()
                view.deleteLater()
            if table:
                self._rows.addWidget(file_view(table))
        self._table = table
        can_be_remembered = isinstance(self.side, ScoringSide) or _HOLDS in self.whole.fields
        self.remember.setVisible(bool(table and table.signature and can_be_remembered))
