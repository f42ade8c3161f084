"""Reading a scoring, whatever its format."""

from dataclasses import replace
from datetime import datetime
from os import PathLike
from pathlib import Path

from wakeline.io.options import as_texts
from wakeline.io.scorings.options import SCORING_OPTIONS
from wakeline.model import FileError, Recording, Scoring


def read_scoring(
    path: str | PathLike[str], *, recording: Recording | None = None, start: datetime | None = None, **options: str
) -> Scoring:
    """Read stages and events, in seconds from the first sample of `recording`, or from the clock time `start`.

    The format is recognised by content. `options` answer what a file leaves open (see `SCORING_OPTIONS`).
    """
    from wakeline.io.labels.rows import apply_label_options, unknown_labels
    from wakeline.io.scorings.clocks import fit_warnings
    from wakeline.io.scorings.recognising import reader_for
    from wakeline.io.scorings.source import Source

    if not isinstance(recording, Recording | None) or not isinstance(start, datetime | None):
        raise TypeError("recording must be what read_recording returns, and start a datetime.")
    path, options = Path(path), as_texts(options)
    _check_options(path, options)
    # Recordings keep local time with no zone, so a zone can only be dropped.
    start = start.replace(tzinfo=None) if start else recording.start if recording else None
    source = Source(path, options, recording, start)
    scoring = apply_label_options(reader_for(source)(source), **options)
    warnings = [*scoring.warnings, *fit_warnings(scoring, source)]
    if source.encoding_was_guessed and not "".join(unknown_labels(scoring)).isascii():
        warnings.append("The text is not Unicode and was read as Windows-1252. If labels look wrong, use --encoding.")
    return replace(scoring, path=path, start=start or scoring.start, warnings=tuple(dict.fromkeys(warnings)))


def _check_options(path: Path, options: dict[str, str]) -> None:
    for option in SCORING_OPTIONS:
        value = options.get(option.name)
        if value and option.choices and value not in option.choices:
            flag = option.name.replace("_", "-")
            raise FileError(path, f"cannot be read with --{flag} {value}. Choose from {', '.join(option.choices)}.")
