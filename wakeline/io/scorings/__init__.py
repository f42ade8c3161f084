"""Scorings in the formats that labs have. A format's module is imported only when a file needs it."""

from wakeline.io.scorings.finding import find_scorings
from wakeline.io.scorings.format import WRITERS, ScoringFormat, Writer, default_format, format_for
from wakeline.io.scorings.options import SCORING_OPTIONS
from wakeline.io.scorings.reading import read_scoring
from wakeline.io.scorings.writing import losses, write_scoring

__all__ = [
    "SCORING_OPTIONS",
    "WRITERS",
    "ScoringFormat",
    "Writer",
    "default_format",
    "find_scorings",
    "format_for",
    "losses",
    "read_scoring",
    "write_scoring",
]
