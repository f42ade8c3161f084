"""Tables as a format: any text or workbook that no other format claims."""

from wakeline.io.formats.lookup import content_of
from wakeline.io.formats.table import TEXT
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.table.document import document
from wakeline.io.scorings.table.reading import read

FORMAT = ScoringFormat(
    "tables in text or Excel",
    other_endings=(".csv", ".tsv", ".txt", ".xlsx"),
    last_resort=True,
    recognises=lambda source: source.head.startswith(b"PK\x03\x04") or content_of(source.head) == TEXT,
    read=read,
    patch=document,
)


# The commonest table is claimed early, so that opening it imports no other format and looks for no plug-in.
BIDS = ScoringFormat("BIDS events", recognises=text_mark(r"\Aonset\tduration\t"), read=read, patch=document)
