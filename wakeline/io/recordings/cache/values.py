"""The model's values as JSON and back, field by field, so that a converted recording loses nothing."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.model import Channel, Event, Hypnogram, Kind, Recording, Scoring

_CLASSES = {each.__name__: each for each in (Channel, Event, Hypnogram, Recording, Scoring)}
_FROM_TEXT: dict[str, Any] = {
    "Kind": Kind,
    "Path": Path,
    "datetime": datetime.fromisoformat,
    "time": time.fromisoformat,
}


def encoded(value: Any) -> Any:
    if is_dataclass(value):
        return {type(value).__name__: {each.name: encoded(getattr(value, each.name)) for each in fields(value)}}
    if isinstance(value, np.ndarray):
        return {"array": [value.dtype.str, value.tolist()]}
    if isinstance(value, Kind | datetime | time):
        return {type(value).__name__: str(value)}
    if isinstance(value, Path):
        return {"Path": str(value)}
    if isinstance(value, Mapping):
        return {"mapping": encoded(list(value.items()))}
    if isinstance(value, tuple | list):
        return [encoded(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def decoded(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(decoded, value))
    if not isinstance(value, dict):
        return value
    [(name, content)] = value.items()
    if name == "array":
        return np.array(content[1], content[0])
    if name == "mapping":
        return dict(decoded(content))
    if name in _FROM_TEXT:
        return _FROM_TEXT[name](content)
    return _CLASSES[name](**{field: decoded(each) for field, each in content.items()})
