"""Reading a scoring, whatever its format."""

from dataclasses import replace
from datetime import datetime
from os import PathLike
from pathlib import Path

from wakeline.io.options import as_texts, check_choices
from wakeline.io.scorings.format import scoring_format
from wakeline.io.scorings.options import SCORING_OPTIONS
from wakeline.io.scorings.source import Source
from wakeline.model import Recording, Scoring

DURATION = "@duration"
"""The name under which `Scoring.read_with` holds the recording's length, on which a reading may depend."""


def read_scoring(
    path: str | PathLike[str], *, recording: Recording | None = None, start: datetime | None = None, **options: str
) -> Scoring:
    """Read stages and events, in seconds from the first sample of `recording`, or from the clock time `start`.

    The format is recognised by content. `options` answer what a file leaves open (see `SCORING_OPTIONS`).
    """
    from wakeline.io.scorings.rows import without_rows

    if not isinstance(recording, Recording | None) or not isinstance(start, datetime | None):
        raise TypeError("recording must be what read_recording returns, and start a datetime.")
    path, options = Path(path), as_texts(options)
    check_choices(path, options, SCORING_OPTIONS)
    # Recordings keep local time with no zone, so a zone can only be dropped.
    start = start.replace(tzinfo=None) if start else recording.start if recording else None
    return without_rows(read_source(Source(path, options, recording, start)))


def read_source(source: Source) -> Scoring:
    from wakeline.io.labels.rows import apply_label_options, unknown_labels
    from wakeline.io.scorings.clocks import fit_warnings

    scoring = apply_label_options(scoring_format(source).read(source), **source.options)
    if not "".join(unknown_labels(scoring)).isascii():
        source.check_encoding()
    elif not all(f"{event.label}{event.channel}{event.note}".isascii() for event in scoring.events):
        source.check_encoding(ask=False)
    warnings = [*scoring.warnings, *fit_warnings(scoring, source), *source.notes]
    scoring = replace(scoring, read_with=(*source.options.items(), (DURATION, repr(float(source.duration or 0)))))
    return replace(
        scoring, path=source.path, start=source.start or scoring.start, warnings=tuple(dict.fromkeys(warnings))
    )
