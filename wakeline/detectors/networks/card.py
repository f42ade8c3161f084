"""A model's card: what its networks take, how their output is read, and what they were trained on."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wakeline.detectors.networks.inputs import PREPROCESSING, SIGNALS
from wakeline.model import FileError

CARD_NAME = "model.json"
CARD_VERSION = 1
NETWORK_TITLES = {"rr-cnn": "Heart-rate CNN", "multi-signal": "Multi-signal network", "ecg-net": "Raw ECG network"}
LEAST_THRESHOLD, MOST_THRESHOLD = 0.01, 0.99
_LARGEST = 2**20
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


def read_card(folder: Path) -> Card:
    path = folder / CARD_NAME
    document = _read_document(path)

    def field(name: str, is_valid: Callable[[Any], object]) -> Any:
        value: Any = document
        for key in name.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        if not is_valid(value):
            raise FileError(path, f"is damaged: {name} is missing or not valid. {WAY_OUT}")
        return value

    inputs = field("inputs", lambda value: _is_texts(value) and value)
    if unknown := [name for name in inputs if name not in SIGNALS]:
        raise FileError(path, f"asks for the signal {unknown[0]!r}, which this Wakeline does not know. Upgrade it.")
    if field("preprocessing.version", _is_within(1, 1e6)) != PREPROCESSING:
        raise FileError(path, "prepares its signals in a way that this Wakeline does not know. Upgrade it.")
    return Card(
        folder,
        field("network", lambda value: isinstance(value, str) and value in NETWORK_TITLES),
        field("architecture", _is_table),
        tuple(inputs),
        field("preprocessing.margin", lambda value: isinstance(value, int) and 0 <= value <= 3600),
        field("files", lambda value: _is_table(value) and value and all(map(_is_file_name, value))),
        float(field("threshold", _is_within(LEAST_THRESHOLD, MOST_THRESHOLD))),
        (field("label_extension.before", _is_within(0, 60)), field("label_extension.after", _is_within(0, 60))),
        field("summary", lambda value: isinstance(value, str)),
        tuple(field("caveats", _is_texts)),
        field("training", _is_table),
        field("held_out", _is_table),
        tuple(field("fitted_to", lambda value: value is None or _is_texts(value)) or ()),
    )


def _read_document(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise FileError(path.parent, f"is not a model: it has no {path.name}. Name a folder made by `wakeline train`.")
    try:
        if path.stat().st_size > _LARGEST:
            raise FileError(path, "is too large to be a model's card.")
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}).") from error
    except (ValueError, RecursionError) as error:
        raise FileError(path, f"is damaged: it is not valid JSON ({error}). {WAY_OUT}") from error
    if not isinstance(document, dict) or document.get("format") != "wakeline-model":
        raise FileError(path, "is not a Wakeline model's card. Name a folder made by `wakeline train`.")
    if not isinstance(version := document.get("version"), int):
        raise FileError(path, f"gives no format version, so it is damaged. {WAY_OUT}")
    if version > CARD_VERSION:
        raise FileError(
            path,
            f"was written by a newer Wakeline (model format {version}; this one reads {CARD_VERSION}). "
            "Upgrade to open it.",
        )
    return document


def _is_within(low: float, high: float) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, int | float) and low <= value <= high


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _is_table(value: Any) -> bool:
    return isinstance(value, dict)


def _is_file_name(name: str) -> bool:
    """A card may only name files in its own folder."""
    return re.fullmatch(r"[\w-]+\.onnx", name) is not None
