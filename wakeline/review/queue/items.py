"""Something in the night that can be selected and judged."""

from dataclasses import dataclass

from wakeline.model import AROUSAL

# What an item is.
LABEL, DETECTION, STAGES = "label", "detection", "stages"
# How it stands against the other side.
FOUND, MISSED, EXTRA, DISPUTED = "found", "missed", "extra", "disputed"
# What the reviewer said.
ACCEPTED, REJECTED, UNSURE = "accepted", "rejected", "unsure"


# Never changed, but not frozen either: a queue makes thousands at a time, and frozen ones take four times as long.
@dataclass(slots=True)
class Item:
    """A scoring's event, a detector's event, or a run of epochs that two sides stage differently.

    `source` is the scoring or detector that it is from, and `detector` the one that raised it, if any. `stage` is
    what the source says of a run of epochs. `event_id` is set for an event of the scoring being edited, and
    `verdict_id` once the item is judged. `doubt` runs from 0 to 1.
    """

    subject: str
    onset: float
    end: float
    source: str
    category: str = ""
    kind: str = AROUSAL
    detector: str = ""
    stage: str = ""
    trigger: float | None = None
    doubt: float = 0.5
    event_id: str = ""
    verdict: str = ""
    verdict_id: str = ""

    @property
    def is_open(self) -> bool:
        return self.verdict in ("", UNSURE)

    def is_same(self, other: "Item | None") -> bool:
        if other is None or self.onset != other.onset:
            return False
        return (self.end, self.subject, self.kind, self.stage) == (other.end, other.subject, other.kind, other.stage)
