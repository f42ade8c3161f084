"""Reading a table as signals."""

from collections.abc import Mapping
from contextlib import suppress

from PySide6.QtWidgets import QVBoxLayout, QWidget

from wakeline.io.recordings.preview import SignalPreview
from wakeline.io.recordings.text.layout import NO_COLUMN
from wakeline.io.tables.table import Table
from wakeline.model import WakelineError
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.dialogs.reading.form import AUTOMATIC, AnswerForm
from wakeline.widgets.dialogs.reading.views import TraceView

_TIME_UNITS = {"s": "Seconds", "ms": "Milliseconds", "us": "Microseconds", "ns": "Nanoseconds", "min": "Minutes"}
_TIME_UNITS |= {"h": "Hours", "days": "Days", "samples": "Samples"}
_COLUMNS = {"time_column": "&Time column", "date_column": "&Date column"}


class SignalSide(QWidget):
    """The answers at the left, and the traces that they give at the right."""

    def __init__(self, preview: SignalPreview, theme: Theme) -> None:
        super().__init__()
        self.preview, self.form, self.outcome = preview, AnswerForm(preview.options), TraceView(theme)
        if preview.is_unclaimed:
            lines = ((str(line), f"Line {line}: {'  '.join(cells)[:40]}") for line, cells in preview.first_rows)
            self.form.add_choice("first_line", "Samples &begin on", lines)
            for name, title in _COLUMNS.items():
                self.form.add_choice(name, title, ())
            self.form.add_choice("sample_times", "Times &are in", _TIME_UNITS.items())
        self.form.add_line("rate", "&Samples per second", AUTOMATIC)
        self.form.add_line("unit", "&Unit, where none is given", "Such as uV, or uV,g")
        self.form.add_line("recording_start", "Start of the re&cording", "Such as 2024-01-15 22:45:00")
        self.form.add_zone()
        self.form.place_beside(self.outcome, QVBoxLayout(), self)

    def table(self, options: Mapping[str, str]) -> Table | None:
        """Which line is the header, and so what the columns are called, depends on the answers."""
        with suppress(WakelineError):
            table = self.preview.table(options)
            choices = [("", AUTOMATIC), *((x.key, x.label) for x in table.columns), (NO_COLUMN, "None")]
            for name in _COLUMNS.keys() & self.form.fields.keys():
                self.form.offer(name, choices)
            return table
        return None

    def reader_options(self) -> dict[str, str]:
        return self.form.values()

    def show_result(self, options: Mapping[str, str]) -> None:
        self.outcome.show_recording(self.preview.read(options), self.preview.is_cut)
