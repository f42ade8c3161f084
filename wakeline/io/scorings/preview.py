"""Trying out answers on a scoring file, quickly enough to follow a dialog's controls."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wakeline.io.labels.rows import apply_label_options
from wakeline.io.scorings.reading import read_scoring
from wakeline.io.scorings.recognising import reader_for
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table import reading as table
from wakeline.io.scorings.table.roles import stated_roles
from wakeline.io.tables.names import Roles, named_roles
from wakeline.io.tables.remembered import remembered_options
from wakeline.model import Recording, Scoring, WakelineError

PREVIEW_ROWS = 3000
_WITH_STAGE_NUMBERS = ("table", "hypnograms", "json_lists", "edf")
_WITH_NO_CLOCK = ("hypnograms", "json_lists", "profusion", "dreams")


class Preview:
    """`table` is None for a file in a format with no columns to choose. `options` are the answers so far."""

    def __init__(self, path: Path, recording: Recording | None, options: Mapping[str, str]) -> None:
        self.source = Source(path, options, recording, recording.start if recording else None)
        reader = reader_for(self.source)
        module = reader.__module__.rpartition(".")[2]
        self.table = table.load_table(self.source) if reader is table.read else None
        self.options = {**(remembered_options(self.table) if self.table else {}), **options}
        self.has_stage_numbers = module in _WITH_STAGE_NUMBERS
        self.has_clock = recording is not None and module not in _WITH_NO_CLOCK

    @property
    def roles(self) -> Roles:
        """The columns as they were chosen or as their names tell, as far as that goes."""
        if self.table is None:
            return {}
        with suppress(WakelineError):
            return json.loads(dict(self.read(self.options).extra)["roles"])
        with suppress(WakelineError):
            return stated_roles(self.table, self.options.get(table.COLUMNS_OPTION, ""), self.source) or named_roles(
                self.table.names
            )
        return {}

    @property
    def is_cut(self) -> bool:
        return self.table is not None and len(self.table.rows) > PREVIEW_ROWS

    def read(self, options: Mapping[str, str]) -> Scoring:
        """What the file gives with these answers: of a long table, only its first rows."""
        if self.table is None:
            return read_scoring(self.source.path, recording=self.source.recording, start=None, **options)
        first_rows = replace(self.table, rows=self.table.rows[:PREVIEW_ROWS])
        return apply_label_options(table.scoring_in(first_rows, replace(self.source, options=options)), **options)
