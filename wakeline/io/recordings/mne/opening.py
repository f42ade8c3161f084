"""Opening a file with MNE, whose refusals and warnings become ours."""

import re
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

from wakeline.io.recordings.mne.pauses import with_pauses
from wakeline.io.recordings.mne.raw import recording_from_raw
from wakeline.io.recordings.options import Options
from wakeline.model import FileError, Recording

# About sensors' positions, filters and file names, none of which Wakeline uses.
_BESIDE_THE_POINT = re.compile(
    r"(?i)naming convention|coordinate|position|montage|fiducial|head radius|digitiz|filter|pass|preload|boundary"
    r"|channel types?|type of channel|locations|unit for channel|pymatreader"
)


def read_file(name: str, path: Path, options: Options) -> Recording:
    import defusedxml.ElementTree  # noqa: F401 (MNE 1.11 uses it for EGI without importing it)
    import mne

    # `read_raw` cannot pass on what FieldTrip's reader needs.
    read = partial(mne.io.read_raw_fieldtrip, info=None) if name == "FieldTrip" else mne.io.read_raw
    try:
        with warnings.catch_warnings(record=True, action="always") as said, mne.use_log_level("warning"):
            raw = read(path)
    except Exception as error:  # MNE raises every kind for a file that it cannot read.
        raise FileError(path, _cause(name, error)) from error
    if not raw.n_times:
        raise FileError(path, f"is in the format {name}, and has no samples. Copy or export it again.")
    if name == "FieldTrip":
        # Its numbers may be in any unit, and MNE would call them volts.
        for channel in raw.info["chs"]:
            channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_NONE
    recording = recording_from_raw(raw, options, path)
    notes = (str(each.message).partition("\n")[0] for each in said if each.category is RuntimeWarning)
    told = dict.fromkeys(f"MNE: {note}" for note in notes if not _BESIDE_THE_POINT.search(note))
    markers = [file for ending in (".vmrk", ".amrk") if (file := path.with_suffix(ending)).is_file()]
    parts = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    data = [path.with_name(Path(file).name) for file in raw.filenames if file and not path.is_dir()]
    files = tuple(file for file in dict.fromkeys([*parts, *data, *markers]) if file.is_file())
    recording = replace(recording, format=name, files=files, warnings=(*recording.warnings, *told))
    return with_pauses(recording, markers[0]) if markers and name == "BrainVision" else recording


def _cause(name: str, error: Exception) -> str:
    text = " ".join(str(error).split())[:300] or type(error).__name__
    if package := re.search(r"\b(antio|pymef)\b", text):
        return f"is in the format {name}, which needs a package: pip install {package[1]}. Or export it as EDF+."
    if isinstance(error, FileNotFoundError):
        return f"is in the format {name}, and one of its files is not beside it ({text}). Copy them together."
    return f"looks like {name}, but MNE cannot read it as one continuous recording ({text}). Export it as EDF+."
