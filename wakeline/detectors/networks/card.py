"""A model's card: what its networks take, how their output is read, and what they were trained on."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from wakeline.detectors.networks.inputs import PREPROCESSING, SIGNALS
from wakeline.model import FileError
from wakeline.model.documents import read_document

CARD_NAME = "model.json"
CARD_VERSION = 1
NETWORK_TITLES = {"rr-cnn": "Heart-rate CNN", "multi-signal": "Multi-signal network", "ecg-net": "Raw ECG network"}
LEAST_THRESHOLD, MOST_THRESHOLD = 0.01, 0.99
WAY_OUT = "Copy the model's folder again, or train it again."


@dataclass(frozen=True, eq=False)
class Card:
    """`files` maps each network's file to its SHA-256. `margin` is the seconds of signal that a network needs on
    both sides of its output. `extension` is the seconds by which labels were widened before and after.

    `training` and `held_out` are for people to read; running depends on neither.
    """

    folder: Path
    network: str
    architecture: Mapping[str, Any]
    inputs: tuple[str, ...]
    margin: int
    files: Mapping[str, str]
    threshold: float
    extension: tuple[float, float]
    summary: str
    caveats: tuple[str, ...]
    training: Mapping[str, Any]
    held_out: Mapping[str, Any]
    fitted_to: tuple[str, ...] = ()

    @property
    def digest(self) -> str:
        """Changes whenever the probabilities would."""
        return hashlib.sha256(repr((self.inputs, self.margin, *self.files.values())).encode()).hexdigest()[:12]

    def read_network(self, name: str) -> bytes:
        path = self.folder / name
        try:
            content = path.read_bytes()
        except OSError as error:
            raise FileError(path, f"cannot be read ({error.strerror}). {WAY_OUT}") from error
        if hashlib.sha256(content).hexdigest() != self.files[name]:
            raise FileError(path, f"is damaged: its checksum is not the one on the model's card. {WAY_OUT}")
        return content


# A card may only name files in its own folder.
_FileName = Annotated[str, Meta(pattern=r"\A[\w-]+\.onnx\Z")]
_Seconds = Annotated[float, Meta(ge=0, le=60)]


class _Preprocessing(Struct):
    version: int
    margin: Annotated[int, Meta(ge=0, le=3600)]


class _Extension(Struct):
    before: _Seconds
    after: _Seconds


class _Stored(Struct):
    network: str
    architecture: dict[str, Any]
    inputs: Annotated[tuple[str, ...], Meta(min_length=1)]
    preprocessing: _Preprocessing
    files: Annotated[dict[_FileName, str], Meta(min_length=1)]
    threshold: Annotated[float, Meta(ge=LEAST_THRESHOLD, le=MOST_THRESHOLD)]
    label_extension: _Extension
    summary: str
    caveats: tuple[str, ...]
    training: dict[str, Any]
    held_out: dict[str, Any]
    fitted_to: tuple[str, ...] | None = None


def read_card(folder: Path) -> Card:
    if not (path := folder / CARD_NAME).is_file():
        raise FileError(folder, f"is not a model: it has no {CARD_NAME}. Name a folder made by `wakeline train`.")
    stored = read_document(path, "model", CARD_VERSION, _Stored, WAY_OUT)
    if stored.network not in NETWORK_TITLES:
        raise FileError(
            path, f"is of the network {stored.network[:40]!r}, which this Wakeline does not know. Upgrade it."
        )
    if unknown := [name for name in stored.inputs if name not in SIGNALS]:
        raise FileError(path, f"asks for the signal {unknown[0]!r}, which this Wakeline does not know. Upgrade it.")
    if stored.preprocessing.version != PREPROCESSING:
        raise FileError(path, "prepares its signals in a way that this Wakeline does not know. Upgrade it.")
    return Card(
        folder,
        stored.network,
        stored.architecture,
        stored.inputs,
        stored.preprocessing.margin,
        stored.files,
        stored.threshold,
        (stored.label_extension.before, stored.label_extension.after),
        stored.summary,
        stored.caveats,
        stored.training,
        stored.held_out,
        stored.fitted_to or (),
    )
