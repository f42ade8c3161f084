"""Writing a file so that it is whole or not there."""

import filecmp
import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from wakeline.io.derivatives import describe_derivatives
from wakeline.io.sources import NotOurs, Source, is_document, is_review, refuse_sources
from wakeline.io.written import note_written
from wakeline.model import FileError

# So that the draft's name is not too long where the file's own is allowed.
_NAME_KEPT = 50


@contextmanager
def atomic_path(path: Path, *sources: Source, with_signals: bool = False, only_new: bool = False) -> Iterator[Path]:
    """Yield a path to write and check; it takes the place of `path` only if the block ends without an error.

    Every output is written through this, so none can pass by `refuse_sources`, which takes the same arguments.
    With `only_new` nothing is replaced, not even a file that appears meanwhile.
    """
    # The suffix stays last because some libraries choose the format by it.
    draft = path.with_name(f".{uuid.uuid4().hex[:8]}.{path.name[-_NAME_KEPT:]}")
    try:
        doubt = _ask_guard(path, sources, with_signals)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if doubt:
            if not filecmp.cmp(draft, path, shallow=False):
                raise doubt
            return
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if only_new:
            _move_if_free(draft, path)
        else:
            draft.replace(path)
        if not (is_document(path) or is_review(path)):
            note_written(path)
        describe_derivatives(path.absolute())
    except OSError as error:
        cause = error.strerror or str(error)
        raise FileError(path, f"cannot be written ({cause}). Choose another place, or free this one.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _ask_guard(path: Path, sources: Sequence[Source], with_signals: bool) -> NotOurs | None:
    """An earlier release left no mark in most scorings. If we would write the same bytes, there is nothing to do."""
    try:
        refuse_sources(path, *sources, with_signals=with_signals)
    except NotOurs as doubt:
        # These always had a mark or a sidecar.
        if with_signals or path.suffix.lower() == ".tsv":
            raise
        return doubt
    return None


def _move_if_free(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)
    except OSError:
        # The name is taken, or the disk has no links. Then the name is claimed first, which fails if it is taken.
        path.touch(exist_ok=False)
        draft.replace(path)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically, with line ends as given. Bytes of a file's name that are no UTF-8 are escaped."""
    with atomic_path(path) as draft:
        draft.write_bytes(text.encode(errors="backslashreplace"))
