"""`mne.Annotations` to a scoring and back."""

from collections.abc import Container, Mapping
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import Any

from wakeline.io.labels.rows import CHANNEL_SEPARATOR, UNNAMED, annotated_scoring, apply_label_options
from wakeline.io.labels.vocabulary import is_known, stage_of
from wakeline.io.scorings.mne_clock import place_annotations
from wakeline.io.scorings.source import Source
from wakeline.io.tables.dates import Clock
from wakeline.model import Recording, Scoring

_MARKER_TYPES = ("Comment/", "Event/", "Stimulus/", "Marker/", "SleepStage/", "Sleep Stage/", "Scoring/")
_IN_MEMORY = Path("mne.Annotations")


def scoring_from_mne(
    annotations: Any, recording: Recording | None = None, options: Mapping[str, str] | None = None
) -> Scoring:
    """Placed as `Raw.set_annotations` would: by the clock if they have an origin, else from the first sample."""
    source = Source(_IN_MEMORY, options or {}, recording, recording.start if recording else None)
    return replace(apply_label_options(placed(annotations, source), **source.options), path=None)


def placed(annotations: Any, source: Source, *, ask: bool = False) -> Scoring:
    origin = annotations.orig_time
    zero = Clock.of(origin.replace(tzinfo=None)) if origin else None
    return place_annotations(from_first_sample(annotations, 0.0, source), source, zero, ask=ask)


def from_first_sample(annotations: Any, first_time: float, source: Source) -> Scoring:
    """Those of a Raw count from the start of the measurement, which lies `first_time` before its first sample."""
    rows = []
    for onset, duration, text, channels in zip(
        annotations.onset, annotations.duration, annotations.description, annotations.ch_names, strict=True
    ):
        text = (_without_type(str(text).strip()) or UNNAMED) + (
            CHANNEL_SEPARATOR + ":".join(channels) if len(channels) else ""
        )
        rows.append((round(float(onset) - first_time, 6), round(float(duration), 6), text))
    # A crop at an epoch's edge leaves the epoch before it behind, with no length.
    if any(duration and stage_of(text) is not None for onset, duration, text in rows if onset == 0):
        rows = [row for row in rows if row[:2] != (0, 0) or stage_of(row[2]) is None]
    return replace(annotated_scoring(rows, source.path, source.epoch_length), format="mne")


def _without_type(text: str) -> str:
    """MNE puts a BrainVision marker's type first, as in "Comment/Arousal", which would hide words that we know."""
    _, slash, rest = text.partition("/")
    is_typed = slash and text.startswith(_MARKER_TYPES)
    return rest if is_typed and (is_known(rest) or stage_of(rest) is not None) else text


def scoring_to_mne(scoring: Scoring, *, dated: bool = False, channels: Container[str] = ()) -> Any:
    """Seconds from the first sample, which `Raw.set_annotations` places rightly on a cropped Raw too.

    With `dated`, the scoring's start is their origin, for a Raw that begins elsewhere. Events keep only the
    `channels` that are listed, since MNE refuses names that its Raw does not have.
    """
    import mne

    from wakeline.io.scorings.mne import DIALECT
    from wakeline.io.scorings.write.dialect import fit
    from wakeline.io.scorings.write.wording import all_rows

    rows = all_rows(fit(scoring, DIALECT)[0])
    origin = scoring.start.replace(tzinfo=UTC) if dated and scoring.start else None
    texts = [row.label.partition(CHANNEL_SEPARATOR)[0] if row.channel else row.label for row in rows]
    on = [[name for name in dict.fromkeys([row.channel, *row.channel.split(":")]) if name in channels] for row in rows]
    return mne.Annotations([row.onset for row in rows], [row.duration for row in rows], texts, origin, on)
