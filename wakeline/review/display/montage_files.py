"""Montages on disk: the ones users name, and the last used for each set of channels."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from wakeline.io.documents import write_document
from wakeline.io.folders import data_folder
from wakeline.model import FileError, Recording
from wakeline.model.documents import read_document
from wakeline.review.display.defaults import default_montage, upgraded
from wakeline.review.display.montage import LEAST_SHARE, MOST_SHARE, Montage, Trace, fits

FORMAT_VERSION = 2


@dataclass
class _Stored:
    version: int
    traces: Montage


def montage_folder() -> Path:
    return data_folder() / "montages"


def save_montage(montage: Montage, path: Path) -> None:
    write_document(path, "montage", FORMAT_VERSION, {"traces": [asdict(trace) for trace in montage]})


def load_montage(path: Path, recording: Recording | None = None) -> Montage:
    """With the `recording` that it is for, a version 1 montage gets sensitivities and the split page by its kinds."""
    stored = read_document(path, "montage", FORMAT_VERSION, _Stored)
    if not all(map(_is_sound, stored.traces)):
        raise FileError(path, "is a damaged montage: a trace has an impossible value.")
    return _upgraded(stored.traces, recording) if recording and stored.version == 1 else stored.traces


def remember_montage(recording: Recording, montage: Montage) -> None:
    """The next night with the same channels opens this way."""
    save_montage(montage, _remembered_path(recording))


def montage_for(recording: Recording) -> Montage:
    try:
        remembered = load_montage(_remembered_path(recording), recording)
    except FileError:
        return default_montage(recording)
    return remembered if remembered and all(fits(recording, t) for t in remembered) else default_montage(recording)


def _upgraded(montage: Montage, recording: Recording) -> Montage:
    channels = recording.by_name
    return tuple(upgraded(t, channels[t.channel].kind) if t.channel in channels else t for t in montage)


def _remembered_path(recording: Recording) -> Path:
    channels = sorted((name, channel.kind, channel.unit) for name, channel in recording.by_name.items())
    return montage_folder() / "last" / f"{hashlib.sha256(json.dumps(channels).encode()).hexdigest()[:16]}.json"


def _is_sound(trace: Trace) -> bool:
    corners = asdict(trace.band).values()
    return (
        0 < trace.scale < math.inf
        and (trace.share == 0 or LEAST_SHARE <= trace.share <= MOST_SHARE)
        and all(corner == 0 or 0.01 <= corner < math.inf for corner in corners)
    )
