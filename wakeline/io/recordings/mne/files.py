"""The formats that MNE reads for us. It goes by a file's ending, so each is recognised by ending and content."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from wakeline.io.recordings.format import RecordingFormat, head_of
from wakeline.io.recordings.options import Options
from wakeline.io.scorings.fif import holds_samples, is_fif
from wakeline.model import Progress, Recording

Recogniser = Callable[[Path, bytes], object]


def _read(name: str, path: Path, options: Options, progress: Progress) -> Recording:
    from wakeline.io.recordings.mne.opening import read_file

    return read_file(name, path, options)


def _format(name: str, endings: tuple[str, ...], recognises: Recogniser, **further: Any) -> RecordingFormat:
    return RecordingFormat(name, endings, recognises=recognises, read=partial(_read, name), has_scoring=True, **further)


def _beside(path: Path, *endings: str) -> Path | None:
    names = (path.with_suffix(spelling) for ending in endings for spelling in (ending, ending.upper()))
    return next((name for name in names if name.is_file()), None)


def _led_by(headers: tuple[str, ...], *parts: str) -> Callable[[Path], Path]:
    """Leads from a file with one of the endings in `parts` to the header of the same name."""
    return lambda path: (path.suffix.lower() in parts and _beside(path, *headers)) or path


_brainvision_header = _led_by((".vhdr", ".ahdr"), ".eeg", ".dat", ".vmrk", ".amrk")
_eeglab_header = _led_by((".set",), ".fdt")
_persyst_header = _led_by((".lay",), ".dat")

BRAINVISION = _format(
    "BrainVision",
    (".vhdr", ".ahdr"),
    lambda path, head: _brainvision_header(path) != path or re.match(rb"(?i)\W*Brain ?Vision .*Header File", head),
    main_file=_brainvision_header,
)
# These cannot be read by the page: a MATLAB file may hold its samples in one compressed array. scipy's reader of such
# files ends in a segmentation fault on some damage.
EEGLAB = _format(
    "EEGLAB",
    (".set",),
    lambda path, head: _eeglab_header(path) != path or (path.suffix.lower() == ".set" and head.startswith(b"MATLAB")),
    main_file=_eeglab_header,
    slow=True,
    may_crash=True,
    companions=lambda path: filter(None, [_beside(path, ".fdt")]),
)
FIELDTRIP = _format(
    "FieldTrip",
    (),
    lambda path, head: path.suffix.lower() == ".mat" and head.startswith(b"MATLAB 5") and _has_data(path),
    slow=True,
    may_crash=True,
)
PACKED_FIF = _format(
    "FIF",
    (),
    lambda path, head: path.name.lower().endswith(".fif.gz"),
    other_endings=(".fif.gz",),
    has_signals=holds_samples,
    slow=True,
)
FIF = _format("FIF", (".fif",), lambda path, head: is_fif(head), has_signals=holds_samples)

# By ending: the format, what the file begins with, and what must lie beside it.
_OTHERS: dict[str, tuple[tuple[str, bytes, str], ...]] = {
    ".gdf": (("GDF", b"GDF", ""),),
    ".eeg": (("Nihon Kohden", b"EEG-|QI-|DAE-", ""),),
    ".cnt": (("Neuroscan", b"Version 3", ""), ("ANT Neuro", b"RIFF|RF64", "")),
    ".cdt": (("Curry", b"", ""),),
    ".dat": (("Curry", b"", ".dap"), ("BCI2000", b"BCI2000V=|HeaderLen=", ""), ("Persyst", b"", ".lay")),
    ".lay": (("Persyst", rb"(?is).*\[FileInfo\]", ""),),
    ".data": (("Nicolet", b"", ".head"),),
    ".nedf": (("Neuroelectrics", rb"\W*(xml|nedf)", ""),),
    ".nxe": (("eXimia", b"", ""),),
    ".ns3": (("Blackrock", b"NEURAL|BRSMPGRP", ""),),
    ".sqd": (("KIT", b"", ""),),
    ".con": (("KIT", b"(?s).{0,64}\0", ""),),
    ".snirf": (("SNIRF", b"\x89HDF", ""),),
    ".hdr": (("NIRx", rb"(?s).*\[GeneralInfo\]", ""),),
    ".asc": (("EyeLink", rb"\*\* CONVERTED FROM", ""),),
    ".txt": (("BOXY", b"BOXY", ""),),
    ".bin": (("Artemis", b"(?s).*\0", ".txt"),),
}
_FOLDERS = {".mff": "EGI", ".mefd": "MEF3", ".ds": "CTF"}


def _other_name(path: Path, head: bytes) -> str | None:
    for name, mark, partner in _OTHERS.get(path.suffix.lower(), ()):
        if re.match(mark, head) and (not partner or _beside(path, partner)):
            return name
    return "FIL OPM" if path.name.endswith("_meg.bin") else None


def _has_data(path: Path) -> bool:
    """FieldTrip's is a structure called data."""
    from scipy.io import whosmat

    try:
        return any((name, kind) == ("data", "struct") for name, _, kind in whosmat(path))
    except Exception:  # noqa: BLE001 (scipy raises many kinds for a file that is no such thing)
        return False


def _read_other(path: Path, options: Options, progress: Progress) -> Recording:
    name = _FOLDERS[path.suffix.lower()] if path.is_dir() else _other_name(path, head_of(path))
    return _read(name or "MNE", path, options, progress)


OTHERS = RecordingFormat(
    "GDF, Nihon Kohden, Persyst and the other formats of MNE",
    (".gdf", ".nedf", ".cdt", ".lay"),
    other_endings=(".eeg", ".cnt", ".data", ".nxe", ".ns3", ".sqd", ".con", ".snirf"),
    recognises=_other_name,
    read=_read_other,
    main_file=_persyst_header,
    has_scoring=True,
)
FOLDERS = RecordingFormat("EGI", recognises=lambda path, head: path.suffix.lower() in _FOLDERS, read=_read_other)
