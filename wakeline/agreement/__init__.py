"""How well a scoring or a detection agrees with a reference."""

from wakeline.agreement.comparison import Comparison, compare
from wakeline.agreement.confusion import Confusion, EpochAgreement
from wakeline.agreement.events import Counts, EventAgreement, Status, found_by
from wakeline.agreement.figures import number_text, percent_text
from wakeline.agreement.options import RULES, Options

__all__ = [
    "RULES",
    "Comparison",
    "Confusion",
    "Counts",
    "EpochAgreement",
    "EventAgreement",
    "Options",
    "Status",
    "compare",
    "found_by",
    "number_text",
    "percent_text",
]
