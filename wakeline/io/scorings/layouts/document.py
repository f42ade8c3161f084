"""A scoring file as rows that can be replaced: all that patching needs to know of a format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from wakeline.io.labels.stage_codes import CONVENTIONS, Codes
from wakeline.io.scorings.rows import EVENTS, MIXED, Cells, Row
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.scorings.write.wording import StageWords
from wakeline.model import Event, Stage

Edits = dict[Row, list[Row]]
"""What stands in the place of each row that is touched: itself or its successors, with any new neighbours."""


def respelled(edits: Edits, spell: Callable[[Row], Row]) -> Edits:
    """With a format's last touch to each row that is new or changed."""
    return {old: [row if row is old else spell(row) for row in new] for old, new in edits.items()}


@dataclass(frozen=True, kw_only=True)
class Document:
    """`render` gives the file's bytes with the edits made. The rest says what the rows cannot show by example."""

    rows: Sequence[Row]
    render: Callable[[Edits], bytes]
    event_group: Callable[[str, Event], Row | str | None] | None = None
    """Where a new event with this label goes: a group, the blank row that starts one, or None if it cannot be held.

    Without it, events go into the group `EVENTS` if there is one, and else among the stages.
    """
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
    by_name: bool = False
    """The reader opens the file by its name, so the copy has to be on disk to be read back."""

    def group_for(self, label: str, event: Event) -> Row | str | None:
        if self.event_group:
            return self.event_group(label, event)
        return EVENTS if self._has_list_of_events else MIXED

    @cached_property
    def _has_list_of_events(self) -> bool:
        return any(row.group == EVENTS for row in self.rows)


def numbers_for_stages(stated: Codes | None, source: Source) -> dict[Stage, str]:
    """For `Document.codes`: by the user's answer, or else by what the file or its format `stated`."""
    codes = CONVENTIONS.get(source.options.get("stage_codes", "")) or stated or {}
    return {stage: str(code) for code, stage in reversed(list(codes.items()))}


class CannotPatch(Exception):
    """The corrections cannot go into this file. The message completes a sentence that begins with the file's name."""
