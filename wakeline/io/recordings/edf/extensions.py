"""What Wakeline's own EDF+ exports say beyond the standard: each channel's kind, and where there is only filler."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wakeline.io.edf.annotations import NO_DATA, Annotation
from wakeline.io.edf.header import Header
from wakeline.model import Channel, Floats, Ints, Kind, Recording

SIMULATED_MARK = "Wakeline_simulated"
KIND_PREFIX = "Kind: "
"""In the transducer field."""


def filler_text(index: int) -> str:
    return f"{NO_DATA} in signal {index + 1}"


def sample_spans(spans: Sequence[tuple[float, float]], rate: float) -> Ints:
    """A row of first and stop sample for each span of seconds that holds any."""
    edges = np.round(np.clip(np.reshape(spans, (-1, 2)) * rate, 0, 2.0**52)).astype(np.int64)
    return edges[edges[:, 1] > edges[:, 0]]


def as_exported(recording: Recording, header: Header, no_data: Sequence[Annotation]) -> Recording:
    spans: dict[str, list[tuple[float, float]]] = {}
    for onset, duration, text in no_data:
        spans.setdefault(text, []).append((onset, round(onset + (duration or 0.0), 9)))
    common = spans.get(NO_DATA, [])
    # Filler at the end only completes the last record.
    end = min(
        (start for start, stop in common if 0 < start < stop >= recording.duration - 1e-6), default=recording.duration
    )
    end = min(end, recording.duration)
    kinds = {KIND_PREFIX + kind.value: kind for kind in Kind}
    channels = []
    for index, (channel, signal) in enumerate(zip(recording.channels, header.data_signals, strict=True)):
        filler = sample_spans(spans.get(filler_text(index), common), channel.rate)
        source = partial(_without_filler, channel, filler) if len(filler) else channel.source
        kind, length = kinds.get(signal.transducer, channel.kind), min(channel.index(end), channel.length)
        channels.append(replace(channel, kind=kind, length=length, source=source))
    gaps = tuple(sorted((*recording.gaps, *(gap for gap in common if 0 <= gap[0] < gap[1] <= end))))
    return replace(recording, channels=tuple(channels), duration=end, gaps=gaps)


def _without_filler(channel: Channel, filler: Ints, first: int, last: int) -> Floats:
    values = channel.source(first, last)
    for start, stop in filler[(filler[:, 0] < last) & (filler[:, 1] > first)].tolist():
        values[max(start - first, 0) : stop - first] = np.nan
    return values
