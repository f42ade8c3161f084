"""Leaving out what the reviewer marked as artefact."""

import numpy as np

from wakeline.detectors.base import Context
from wakeline.detectors.signals.chunks import SLACK
from wakeline.model import ARTEFACT, Bools, Floats, overlaps_any


def marked(context: Context, length: int, rate: float, width: float = 0.0) -> list[slice]:
    """The parts of a series that touch an artefact.

    Value `i` is made from the signal from `i / rate` seconds on, for `width` seconds or up to the next value.
    """
    spans = context.scoring.spans(ARTEFACT)
    first = np.floor((spans.onset - max(width, 1 / rate)) * rate + SLACK) + 1
    last = np.ceil(spans.end * rate - SLACK)
    edges = np.clip([first, last], 0, length).astype(np.int64).T.tolist()
    return [slice(start, stop) for start, stop in edges if start < stop]


def blanked(values: Floats, context: Context, rate: float, width: float = 0.0) -> Floats:
    """`values` with NaN where they touch an artefact; the same array if none does."""
    if parts := marked(context, len(values), rate, width):
        values = values.copy()
        for part in parts:
            values[part] = np.nan
    return values


def outside_artefacts(times: Floats, context: Context) -> Bools:
    spans = context.scoring.spans(ARTEFACT)
    return ~overlaps_any(times, times, spans.onset, spans.end)
