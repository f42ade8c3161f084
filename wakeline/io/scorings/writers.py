"""The formats that Wakeline writes."""

import importlib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wakeline.model import FileError, Scoring

if TYPE_CHECKING:
    from wakeline.io.scorings.write.dialect import Dialect


class Writer(NamedTuple):
    """`home` is the module and name of the format's `Dialect`, which is imported on first use."""

    id: str
    title: str
    suffix: str
    home: str

    @property
    def dialect(self) -> "Dialect":
        module, name = self.home.rsplit(".", 1)
        return getattr(importlib.import_module(f"wakeline.io.scorings.{module}"), name)


WRITERS: Mapping[str, Writer] = {
    writer.id: writer
    for writer in (
        Writer("edf", "EDF+ annotations", ".edf", "edf.DIALECT"),
        Writer("bids", "BIDS events", ".tsv", "bids.BIDS"),
        Writer("bids-source", "BIDS events in the source's own columns", ".tsv", "bids.SOURCE"),
        Writer("csv", "CSV table", ".csv", "bids.CSV"),
        Writer("nsrr", "NSRR XML", ".xml", "nsrr.DIALECT"),
        Writer("profusion", "Profusion XML", ".xml", "profusion.DIALECT"),
        Writer("wfdb", "WFDB annotations", ".arousal", "wfdb.writing.PAIRED"),
        Writer("slpdb", "WFDB with codes per epoch, as in slpdb", ".st", "wfdb.writing.SLPDB"),
        Writer("luna", "Luna annotations", ".annot", "luna.DIALECT"),
        Writer("eannot", "Luna stage list", ".eannot", "hypnograms.EANNOT"),
        Writer("mne", "MNE annotations", ".txt", "mne.DIALECT"),
        Writer("hdf5", "Wakeline HDF5", ".h5", "hdf5.DIALECT"),
    )
}
_OTHER_SUFFIXES = {".hdf5": "hdf5", ".atr": "wfdb", ".ann": "wfdb", ".qrs": "wfdb"}
_WRITTEN_AS = {"table": "csv"}


def default_format(scoring: Scoring) -> str:
    """The writer for going back into a dataset: the scoring's own format where Wakeline writes it, else BIDS."""
    return scoring.format if scoring.format in WRITERS else _WRITTEN_AS.get(scoring.format, "bids")


def format_for(path: str | PathLike[str], scoring: Scoring) -> str:
    """The writer that a file name asks for. XML is NSRR's unless the scoring came from Profusion."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xml" and scoring.format == "profusion":
        return "profusion"
    found = next((writer.id for writer in WRITERS.values() if writer.suffix == suffix), _OTHER_SUFFIXES.get(suffix))
    if found is None:
        suffixes = ", ".join(dict.fromkeys(writer.suffix for writer in WRITERS.values()))
        raise FileError(path, f"has a name that tells no format. End it in one of {suffixes}, or use --to.")
    return found
