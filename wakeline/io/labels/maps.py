"""Users' own meanings for labels: as an option's text, and as remembered between runs."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wakeline.io.documents import write_document
from wakeline.io.folders import data_folder
from wakeline.model import Stage, WakelineError
from wakeline.model.documents import read_document

LabelMap = Mapping[str, str]
"""From a file's wording to a stage's text ("N2") or a kind of event ("arousal")."""

_VERSION = 2


@dataclass
class _Stored:
    labels: dict[str, str]


def parse_pairs(text: str, flag: str) -> dict[str, str]:
    """The pairs in "a=b,c=d", or in a JSON object where the names hold commas."""
    try:
        if text.lstrip().startswith("{"):
            pairs = list(json.loads(text).items())
        else:
            pairs = [pair.rsplit("=", 1) for pair in text.split(",") if pair.strip()]
        return {name.strip(): value.strip() for name, value in pairs}
    except (ValueError, AttributeError, RecursionError):
        raise WakelineError(f"{flag} takes NAME=VALUE,NAME=VALUE or a JSON object of texts, not {text!r}.") from None


def _store() -> Path:
    return data_folder() / "labels.json"


def remembered_labels() -> dict[str, str]:
    if not _store().exists():
        return {}
    return read_document(_store(), "labels", _VERSION, _Stored, "Delete it and map the labels again.").labels


def remember_labels(mapping: LabelMap) -> None:
    """Use `mapping` for every scoring read from now on. An empty meaning forgets its label."""
    labels = {label: meaning for label, meaning in {**remembered_labels(), **mapping}.items() if meaning}
    # A reader of version 1 would take light for a kind of event.
    is_new = not {Stage.LIGHT.text, Stage.NREM.text}.isdisjoint(labels.values())
    write_document(_store(), "labels", _VERSION if is_new else 1, {"labels": labels})
