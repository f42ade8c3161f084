"""Writing a scoring: fitted to the format, written beside its place, read back, compared, and only then moved in."""

from os import PathLike
from pathlib import Path

from wakeline.io.scorings.format import Writer
from wakeline.io.scorings.writers import WRITERS, format_for
from wakeline.io.sources import refuse_sources
from wakeline.model import FileError, Recording, Scoring, WakelineError


def losses(scoring: Scoring, format: str) -> tuple[str, ...]:
    """What `format` cannot hold of this scoring, a sentence each."""
    from wakeline.io.scorings.write.dialect import fit

    return tuple(fit(scoring, _writer(format).dialect)[1])


def write_scoring(
    scoring: Scoring, path: str | PathLike[str], *, format: str | None = None, recording: Recording | None = None
) -> tuple[str, ...]:
    """Write `scoring` in `format`, or in the one that the suffix names, and return what it could not hold."""
    from wakeline.io.atomic import atomic_path
    from wakeline.io.scorings.write.checking import difference_in_file
    from wakeline.io.scorings.write.dialect import fit

    path = Path(path)
    dialect = _writer(format or format_for(path, scoring)).dialect
    refuse_sources(path, scoring, recording)
    _refuse_signals(path)
    fitted, lost = fit(scoring, dialect)
    with atomic_path(path) as draft:
        options = dialect.write(fitted, draft, recording)
        if difference := difference_in_file(fitted, dialect, draft, options):
            raise FileError(
                path, f"was not written, as it did not read back the same: {difference} Try another format."
            )
    return (*lost, *(dialect.companion(fitted, path) if dialect.companion else ()))


def _refuse_signals(path: Path) -> None:
    """Scorings end in .edf too, so a slip of the hand could cost another night's recording."""
    from wakeline.io.edf.header import read_header

    try:
        has_signals = bool(read_header(path).data_signals)
    except FileError:
        return
    if has_signals:
        raise FileError(path, "is a recording, and those are never overwritten by a scoring. Choose another name.")


def _writer(format: str) -> Writer:
    if format not in WRITERS:
        raise WakelineError(f"There is no format called {format!r}. Choose from {', '.join(WRITERS)}.")
    return WRITERS[format]
