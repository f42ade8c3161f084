"""What a format of recordings declares, and finding the one that a file is in."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from wakeline.io.binary import is_folder, opened
from wakeline.io.formats.lookup import Format, find_format, unknown_cause
from wakeline.io.formats.table import RECORDINGS
from wakeline.io.recordings.options import Options
from wakeline.io.tables.file import unpacked
from wakeline.model import FileError, Progress, Recording, Scoring

_HEAD = 8192


class WritePlan(NamedTuple):
    """What will be written: `night` as the format can hold it, and what is `lost` on the way, a sentence each.

    `write` makes the file, and returns how far each channel's values may differ on reading, and losses that only
    the samples could show. The signals are then read back and compared; `check` says what else differs, if anything.
    """

    night: Recording
    write: Callable[[Path, Progress], tuple[Sequence[float], Sequence[str]]]
    lost: tuple[str, ...] = ()
    check: Callable[[Path], str] = lambda path: ""


Plan = WritePlan
"""Its name in release 0.2, which plug-ins import."""


class RecordingWriter(NamedTuple):
    suffix: str
    title: str
    plan: Callable[[Recording, Scoring], WritePlan]
    other_suffixes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RecordingFormat(Format):
    """Declares a format of recordings.

    Parameters
    ----------
    name : str
        What messages and the file dialog call it.
    endings, other_endings, last_resort
        As for any `Format`.
    recognises : callable
        Gets a file's path and its first 8 kB, which are empty for a folder, and says whether it is in this format.
    read : callable
        Gets the path, the reader's options and a progress callback, and returns a `Recording`.
    writers : tuple of RecordingWriter
        The ways to write it.
    has_signals, has_scoring : callable, bool
        Whether a file holds more than a scoring, and whether the scoring in a recording can be opened by itself.
    slow, companions : bool, callable
        A large file in a slow format is read once, by a worker process, into the cache, and again if it or one of its
        companions changes.
    may_crash : bool
        Whether damage can crash a slow format's reader. A small file is then read by a worker too.
    main_file : callable
        Leads from any file of a recording to the one that is read.

    Examples
    --------
    >>> toy = RecordingFormat(
    ...     "Toy",
    ...     (".toy",),
    ...     recognises=lambda path, head: head.startswith(b"TOY1"),
    ...     read=lambda path, options, progress: wakeline.from_arrays({"C4-M1": np.fromfile(path, "<i2")[2:]}, 100),
    ... )
    >>> toy.recognises(Path("night.toy"), b"TOY1...")
    True
    """

    table = RECORDINGS

    recognises: Callable[[Path, bytes], object]
    read: Callable[[Path, Options, Progress], Recording]
    writers: tuple[RecordingWriter, ...] = ()
    has_signals: Callable[[Path], bool] = lambda path: True
    has_scoring: bool = False
    slow: bool = False
    may_crash: bool = False
    companions: Callable[[Path], Iterable[Path]] = lambda path: ()
    main_file: Callable[[Path], Path] = lambda path: path


def recording_format(path: Path, *, last_resorts: bool = True) -> RecordingFormat | None:
    head = None if is_folder(path) else head_of(path)

    def claims(format: RecordingFormat) -> object:
        return (last_resorts or not format.last_resort) and format.recognises(path, head or b"")

    return find_format(RecordingFormat, path, head, claims)


def head_of(path: Path) -> bytes:
    """Of text that is packed with gzip, the start of the text."""
    with opened(path) as file:
        return unpacked(file.read(_HEAD))[:_HEAD]


def unknown_recording(path: Path) -> FileError:
    return FileError(path, unknown_cause(path, head_of(path)))
