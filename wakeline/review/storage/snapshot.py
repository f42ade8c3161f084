"""Scorings and events as JSON values, so that a review stays whole when its source files are gone."""

import hashlib
import json
import math
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.model import Event, Gaps, Hypnogram, Scoring
from wakeline.model.event import Fields
from wakeline.model.hypnogram import STAGE_TEXTS


def pack_event(event: Event) -> dict[str, Any]:
    packed = {"onset": float(event.onset), "duration": float(event.duration), "kind": event.kind}
    rest = {"label": event.label, "channel": event.channel, "note": event.note, "extra": _pack_fields(event.extra)}
    trigger = {} if event.trigger is None else {"trigger": float(event.trigger)}
    return packed | trigger | {name: value for name, value in rest.items() if value}


def unpack_event(packed: dict[str, Any]) -> Event:
    values: dict[str, Any] = {**packed, "extra": _unpack_fields(packed.get("extra", []))}
    return Event(**values)


def pack_scoring(scoring: Scoring) -> dict[str, Any]:
    hypnogram = scoring.hypnogram
    return {
        "stages": [STAGE_TEXTS[code] for code in hypnogram.stages.tolist()],
        "labels": list(hypnogram.labels),
        "epoch_length": float(hypnogram.epoch_length),
        "first_epoch": float(hypnogram.onset),
        "events": [pack_event(event) for event in scoring.events],
        "start": scoring.start and scoring.start.isoformat(),
        "timed": scoring.timed,
        "path": scoring.path and str(scoring.path.absolute()),
        "format": scoring.format,
        "extra": _pack_fields(scoring.extra),
    } | _pack_origin(scoring)


def unpack_scoring(packed: dict[str, Any]) -> Scoring:
    stages = np.array(list(map(STAGE_TEXTS.index, packed["stages"])), np.int8)
    return Scoring(
        Hypnogram(stages, packed["epoch_length"], packed["first_epoch"], tuple(packed["labels"])),
        tuple(map(unpack_event, packed["events"])),
        start=packed["start"] and datetime.fromisoformat(packed["start"]),
        timed=packed["timed"],
        path=packed["path"] and Path(packed["path"]),
        format=packed["format"],
        extra=_unpack_fields(packed["extra"]),
        unusable=_unpack_unusable(packed["unusable"]) if "unusable" in packed else None,
        fitted=packed.get("fitted", False),
    )


def digest(packed: dict[str, Any]) -> str:
    """The same for two snapshots with the same stages and events, wherever their files lay."""
    events = [(round(event["onset"], 3), round(event["duration"], 3), event["kind"]) for event in packed["events"]]
    content = [packed["stages"], packed["epoch_length"], round(packed["first_epoch"], 3), events]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def _pack_origin(scoring: Scoring) -> dict[str, Any]:
    """What only a detector's output has. JSON has no infinity, so a stretch without end stops at null."""
    if scoring.unusable is None:
        return {}
    unusable = [[start, stop if math.isfinite(stop) else None] for start, stop in scoring.unusable]
    return {"unusable": unusable, "fitted": scoring.fitted}


def _unpack_unusable(packed: list[list[Any]]) -> Gaps:
    return tuple((start, math.inf if stop is None else stop) for start, stop in packed)


def _pack_fields(fields: Fields) -> list[list[str]]:
    return [list(pair) for pair in fields]


def _unpack_fields(packed: list[list[str]]) -> Fields:
    return tuple((name, text) for name, text in packed)
