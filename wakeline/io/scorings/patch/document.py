"""A scoring file as rows of named cells: all that patching needs to know of a format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.scorings.write.wording import StageWords
from wakeline.model import Event, Stage

Cells = dict[str, str]
STAGES, EVENTS, BOTH = "stages", "events", "both"
WORD_ROLES = ("stage", "label", "kind")


@dataclass(eq=False)
class Row:
    """A line, an element or a mark. A new row is a copy of an old one with other cells, and shares its `place`.

    `roles` names the cells that hold the onset, duration, end, stage, label, kind, channel, note and so on. The times
    are seconds from any zero that all rows share. `group` names the list that the row is in, and `holds` what the
    format says it can be. A `blank` row is not in the file: it shows how and where an empty list's first row goes.
    """

    cells: Cells
    roles: Mapping[str, str]
    onset: float = 0.0
    duration: float | None = None
    place: Any = None
    group: str = ""
    holds: str = BOTH
    blank: bool = False

    @property
    def end(self) -> float:
        return self.onset + (self.duration or 0.0)

    def cell(self, role: str) -> str:
        return self.cells.get(self.roles[role], "") if role in self.roles else ""


Edits = dict[Row, list[Row]]
"""What stands in the place of each row that is touched: itself or its successors, with any new neighbours."""


@dataclass(frozen=True, kw_only=True)
class Document:
    """`render` gives the file's bytes with the edits made. The rest says what the rows cannot show by example."""

    rows: Sequence[Row]
    render: Callable[[Edits], bytes]
    stage_group: str | None = ""
    """Where new stages go; None if the file cannot hold any."""
    event_group: Callable[[str, Event], Row | str | None] = lambda label, event: ""
    """Where a new event goes: a group, or the blank row that starts one; None if the file cannot hold it."""
    words: StageWords | None = None
    """The format's own words for stages."""
    names: Mapping[str, str] = field(default_factory=dict)
    """The format's own words for kinds of event, and for the subtypes that the window offers."""
    codes: Mapping[str, Mapping[Stage, str]] = field(default_factory=dict)
    """What a cell holds for each stage, where the file or its format says so."""
    nothing: str = ""
    gapless: bool = False
    """Stages follow each other from the first sample on, with no onset of their own."""
    unbroken: bool = False
    """Some readers count the stages off in order, so a new one at either end must leave no gap."""
    is_closed: bool = False
    """The rows are a recording's, so none can be added."""
    to_the_end: bool = False
    """A last stage that has no length lasts until the recording ends."""
    earliest: float = float("-inf")
    joiner: str | None = None
    """Events are words in one cell of their epoch's row, parted by this."""
    costs: tuple[str, ...] = ()
    """What any edit at all changes beyond its own rows, a sentence each."""
    clean: Callable[[str], str] = one_line
    finish: Callable[[Row, Event | None], Cells] = lambda row, event: {}
    """The format's own rules for the cells of a row that was restaged, or was added or renamed as `event`."""


class CannotPatch(Exception):
    """The corrections cannot go into this file. The message completes a sentence that begins with the file's name."""
