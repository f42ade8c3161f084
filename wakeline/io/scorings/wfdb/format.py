"""WFDB annotation files as a format."""

from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.io.scorings.wfdb.reading import has_end_mark, read
from wakeline.io.scorings.wfdb.writing import PAIRED, SLPDB

FORMAT = ScoringFormat(
    "WFDB annotations",
    (".arousal", ".st", ".atr"),
    other_endings=(".ann", ".qrs"),
    last_resort=True,
    recognises=has_end_mark,
    read=read,
    writers=(
        Writer("wfdb", "WFDB annotations", ".arousal", PAIRED, (".atr", ".ann", ".qrs")),
        Writer("slpdb", "WFDB with codes per epoch, as in slpdb", ".st", SLPDB),
    ),
)
