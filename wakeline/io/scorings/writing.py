"""Writing a scoring: fitted to the format, written beside its place, read back, compared, and only then moved in."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wakeline.io.scorings.format import WRITERS, Writer, default_format, format_for
from wakeline.io.sources import refuse_sources
from wakeline.model import FileError, Recording, Scoring, WakelineError

if TYPE_CHECKING:
    from wakeline.io.scorings.patch.patching import Origin, Patch

SOURCE = "source"
"""The format that is a copy of the scoring's own file with the corrections in it."""


def losses(scoring: Scoring, format: str, recording: Recording | None = None) -> tuple[str, ...]:
    """Say what a format cannot hold of a scoring, or its usual readers will miss.

    Parameters
    ----------
    scoring : Scoring
        What is to be written.
    format : str
        As for `--to`.
    recording : Recording, optional
        The night, for its start and length.

    Returns
    -------
    tuple of str
        A sentence for each loss.

    Examples
    --------
    >>> scoring = wakeline.read_scoring("night.edf")
    >>> len(losses(scoring, "bids")), len(losses(scoring, "eannot")) > 0
    (0, True)
    """
    from wakeline.io.scorings.write.dialect import fit

    if format == SOURCE:
        return source_export(scoring, recording).said
    return tuple(fit(scoring, _writer(format).dialect, recording)[1])


def write_scoring(
    scoring: Scoring, path: str | PathLike[str], *, format: str | None = None, recording: Recording | None = None
) -> tuple[str, ...]:
    """Write a `Scoring`, and check the file by reading it back.

    Parameters
    ----------
    scoring : Scoring
        What is to be written.
    path : path
        The file to write. It may not be one that the scoring or the recording was read from.
    format : str, optional
        As for `--to`. By default the ending names it.
    recording : Recording, optional
        The night, for its start and length.

    Returns
    -------
    tuple of str
        What `losses` returns.

    Examples
    --------
    >>> write_scoring(wakeline.read_scoring("night.edf"), "night.tsv")
    ()
    """
    from wakeline.io.atomic import atomic_path
    from wakeline.io.scorings.write.dialect import fit
    from wakeline.io.scorings.write.read_back import difference_in_file

    path = Path(path)
    if format == SOURCE:
        return write_source_export(source_export(scoring, recording), path, recording)
    dialect = _writer(format or format_for(path, scoring)).dialect
    fitted, lost = fit(scoring, dialect, recording)
    with atomic_path(path, scoring, recording) as draft:
        options = dialect.write(fitted, draft, recording)
        if difference := difference_in_file(fitted, dialect, draft, options):
            raise FileError(
                path, f"was not written, as it did not read back the same: {difference} Try another format."
            )
    return (*lost, *(dialect.companion(fitted, path) if dialect.companion else ()))


class SourceExport(NamedTuple):
    """A scoring on its way back in the form it came in: as a `patch` of its file, or else written in `format`."""

    scoring: Scoring
    format: str
    patch: "Patch | None"
    said: tuple[str, ...]


def is_whole(export: SourceExport, recording: Recording | None) -> bool:
    """Whether the file will have every stage and event, each within a second of its time."""
    from wakeline.io.scorings.write.dialect import fit
    from wakeline.io.scorings.write.read_back import difference

    if export.patch:
        return export.patch.is_whole
    written = fit(export.scoring, _writer(export.format).dialect, recording)[0]
    return not difference(export.scoring, written, 1.0).first


def source_export(scoring: Scoring, recording: Recording | None, origin: "Origin | None" = None) -> SourceExport:
    """Raises `SourceUnusable` if the scoring has a file of its own and that cannot be patched."""
    from wakeline.io.scorings.patch.patching import has_own_file, origin_of, patched

    format = default_format(scoring)
    if has_own_file(scoring, recording):
        try:
            patch = patched(scoring, origin or origin_of(scoring, recording))
            return SourceExport(scoring, SOURCE, patch, patch.said)
        except FileError:
            # Wakeline's HDF5 has no rows, and nothing in it that writing it anew would lose.
            if format != "hdf5":
                raise
    anew = f"The scoring has no file of its own, so it is written as {WRITERS[format].title}."
    lost = losses(scoring, format, recording)
    return SourceExport(scoring, format, None, lost if format == "hdf5" else (anew, *lost))


def write_source_export(
    export: SourceExport, path: Path, recording: Recording | None, *, alone: bool = True
) -> tuple[str, ...]:
    """A copy that is not `alone` goes into a copy of its dataset, and can count on the files above it."""
    from wakeline.io.atomic import atomic_path
    from wakeline.io.scorings.patch.side_files import side_files

    if export.patch is None:
        lost = write_scoring(export.scoring, path, format=export.format, recording=recording)
        return tuple(dict.fromkeys([*export.said, *lost]))
    refuse_sources(path, export.scoring, recording)
    beside, said = side_files(export.scoring, export.patch, path, recording, alone=alone)
    for file, data in {path: export.patch.data, **beside}.items():
        with atomic_path(file) as draft:
            draft.write_bytes(data)
    return (*export.said, *said)


def _writer(format: str) -> Writer:
    if format not in WRITERS:
        raise WakelineError(f"There is no format called {format!r}. Choose from {', '.join([SOURCE, *WRITERS])}.")
    return WRITERS[format]
