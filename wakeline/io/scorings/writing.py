"""Writing a scoring: fitted to the format, written beside its place, read back, compared, and only then moved in."""

from os import PathLike
from pathlib import Path

from wakeline.io.binary import is_folder, is_same_file
from wakeline.io.scorings.format import Writer
from wakeline.io.scorings.writers import WRITERS, format_for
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
    fitted, lost = fit(scoring, dialect)
    with atomic_path(path) as draft:
        options = dialect.write(fitted, draft, recording)
        if difference := difference_in_file(fitted, dialect, draft, options):
            raise FileError(
                path, f"was not written, as it did not read back the same: {difference} Try another format."
            )
    return (*lost, *(dialect.companion(fitted, path) if dialect.companion else ()))


def refuse_sources(path: Path, scoring: Scoring, recording: Recording | None = None) -> None:
    """Raise if `path` is, under any name, a file that the scoring or the recording came from."""
    sources = (scoring.path, *((recording.path, *recording.files) if recording else ()))
    if any(is_same_file(path, source) for source in sources):
        raise FileError(path, "is a source file, and those are never overwritten. Choose another name.")
    if is_folder(path):
        raise FileError(path, "is a folder. Name a file in it.")


def _writer(format: str) -> Writer:
    if format not in WRITERS:
        raise WakelineError(f"There is no format called {format!r}. Choose from {', '.join(WRITERS)}.")
    return WRITERS[format]
