"""Trying out answers on a scoring file, quickly enough to follow a dialog's controls."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wakeline.io.labels.rows import apply_label_options, unknown_labels
from wakeline.io.scorings.format import scoring_format
from wakeline.io.scorings.reading import read_scoring
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table import any_table as table
from wakeline.io.scorings.table.roles import guess_roles, stated_roles
from wakeline.io.tables.names import Roles, named_roles
from wakeline.io.tables.remembered import remembered_options
from wakeline.io.tables.table import read_first_rows
from wakeline.model import AmbiguousFile, Recording, Scoring, WakelineError

PREVIEW_ROWS = 3000
_WITH_STAGE_NUMBERS = ("any_table", "hypnograms", "json_lists", "edf")
_WITH_NO_CLOCK = ("hypnograms", "json_lists", "profusion", "dreams")


def scoring_table_format(path: Path) -> str | None:
    """The format of a scoring that is a table, which is "table" for a lab's own. None for any other file."""
    source = Source(path)
    if scoring_format(source).read is not table.read:
        return None
    with suppress(AmbiguousFile):
        return table.table_format(read_first_rows(source), source)
    return "table"


class Preview:
    """`table` is None for a file in a format with no columns to choose. `options` are the answers so far."""

    def __init__(self, path: Path, recording: Recording | None, options: Mapping[str, str]) -> None:
        self.source = Source(path, options, recording, recording.start if recording else None)
        reader = scoring_format(self.source).read
        module = reader.__module__.rpartition(".")[2]
        self.table = table.load_table(self.source) if reader is table.read else None
        remembered = remembered_options(self.table) if self.table else {}
        self.options = {**(remembered if table.COLUMNS_OPTION in remembered else {}), **options}
        self.has_stage_numbers = module in _WITH_STAGE_NUMBERS
        self.has_clock = module not in _WITH_NO_CLOCK

    @property
    def roles(self) -> Roles:
        """The columns as they were chosen or as their names tell, as far as that goes."""
        if self.table is None:
            return {}
        with suppress(WakelineError):
            return json.loads(dict(self.read(self.options).extra)["roles"])
        with suppress(WakelineError):
            stated = stated_roles(self.table, self.options.get(table.COLUMNS_OPTION, ""), self.source)
            return stated or guess_roles(self.table, self.source)[0]
        return named_roles(self.table.names)

    @property
    def doubt(self) -> str:
        """Why the columns have to be chosen or confirmed, if they do."""
        try:
            if self.table and not self.options.get(table.COLUMNS_OPTION):
                table.timed_table(self.table, replace(self.source, options=self.options))
        except AmbiguousFile as question:
            return question.question.split(". It")[0].rstrip(".") + "." if question.option == "columns" else ""
        except WakelineError:
            pass  # Reading it with the chosen columns tells of that.
        return ""

    @property
    def is_cut(self) -> bool:
        return self.table is not None and len(self.table.rows) > PREVIEW_ROWS

    def read(self, options: Mapping[str, str]) -> Scoring:
        """What the file gives with these answers: of a long table, only its first rows."""
        if self.table is None:
            return read_scoring(self.source.path, recording=self.source.recording, start=None, **options)
        first_rows = replace(self.table, rows=self.table.rows[:PREVIEW_ROWS])
        source = replace(self.source, options=options, notes=[])
        scoring = apply_label_options(table.scoring_in(first_rows, source), **options)
        if not "".join(unknown_labels(scoring)).isascii():
            source.check_encoding()
        return replace(scoring, warnings=(*source.notes, *scoring.warnings))
