"""Which part shows which format as a document, by the function that reads the format."""

from collections.abc import Callable, Mapping

from wakeline.io.labels.epoch_fields import STAGE_CELLS
from wakeline.io.scorings import (
    alice,
    domino,
    dreams,
    edf,
    embla,
    hypnograms,
    json_lists,
    luna,
    mne,
    nsrr,
    profusion,
    wonambi,
)
from wakeline.io.scorings.format import Reader
from wakeline.io.scorings.patch.document import Document
from wakeline.io.scorings.patch.formats import (
    edf_annotations,
    json_scorings,
    lists,
    tables,
    text_scorings,
    wfdb_marks,
    xml_scorings,
)
from wakeline.io.scorings.recognising import reader_for
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table import reading as table
from wakeline.io.scorings.wfdb import edf_listing
from wakeline.io.scorings.wfdb import reading as wfdb
from wakeline.model import Scoring

Part = Callable[[Source, Scoring], Document]

DOCUMENTS: Mapping[Reader, Part] = {
    alice.read: xml_scorings.alice_document,
    domino.read: text_scorings.domino_document,
    dreams.read_events: text_scorings.dreams_document,
    edf.read: edf_annotations.document,
    edf_listing.read: wfdb_marks.edf_listing_document,
    embla.read: xml_scorings.embla_document,
    hypnograms.read: lists.hypnogram_document,
    hypnograms.read_end_times: lists.end_times_document,
    json_lists.read: json_scorings.document,
    luna.read: text_scorings.luna_document,
    mne.read: text_scorings.mne_document,
    nsrr.read: xml_scorings.nsrr_document,
    profusion.read: xml_scorings.profusion_document,
    table.read: tables.document,
    wfdb.read: wfdb_marks.binary_document,
    wfdb.read_listing: wfdb_marks.listing_document,
    wonambi.read: xml_scorings.wonambi_document,
}


def part_for(source: Source, scoring: Scoring) -> Part | None:
    return lists.column_document if STAGE_CELLS in dict(scoring.extra) else DOCUMENTS.get(reader_for(source))
