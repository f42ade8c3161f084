"""A file of text or a workbook, packed with gzip or not, with the answers that the user gave about it."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from wakeline.io.binary import opened
from wakeline.io.limits import MAX_TEXT_BYTES, check_events, check_text_size
from wakeline.io.tables import code_pages
from wakeline.io.tables.dates import Clock
from wakeline.io.tables.text import Row, decode, find_delimiter, find_encoding, is_text, split_table, unicode_encoding
from wakeline.model import AmbiguousFile, Choice, FileError
from wakeline.model.messages import Advice, Message

_GZIP = b"\x1f\x8b\x08"
_EDF = b"0       "
"""The header of an EDF file is text too."""
_START = 2**18
_FIRST_LINES = 600


def unpacked(head: bytes) -> bytes:
    """The start of the text in a .gz file that begins with `head`. For any other file, `head` itself."""
    if head.startswith(_GZIP):
        with suppress(zlib.error):
            text = zlib.decompressobj(31).decompress(head, max(len(head), 8192))
            if text and is_text(text) and not text.startswith(_EDF):
                return text
    return head


@dataclass
class TableFile:
    """The content is read when it is first asked for. `notes` gathers warnings about how it was read."""

    path: Path
    options: Mapping[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list, kw_only=True)

    @property
    def clock(self) -> Clock | None:
        """The start of the recording that the file belongs to, which helps to settle its dates."""
        return None

    @property
    def duration(self) -> float | None:
        """The length of that recording."""
        return None

    @cached_property
    def _raw_head(self) -> bytes:
        with opened(self.path) as file:
            return file.read(4096)

    @cached_property
    def head(self) -> bytes:
        return unpacked(self._raw_head)[:4096]

    @property
    def is_packed(self) -> bool:
        return self.head != self._raw_head

    @contextmanager
    def stream(self) -> Iterator[tuple[BinaryIO, io.FileIO]]:
        """The unpacked bytes, and the file on disk, whose position tells the progress."""
        with opened(self.path) as file:
            try:
                yield cast(BinaryIO, gzip.GzipFile(fileobj=file) if self.is_packed else io.BufferedReader(file)), file
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise self.error("is a .gz file that is cut short or damaged. Copy or download it again.") from error

    @cached_property
    def data(self) -> bytes:
        with self.stream() as (stream, _):
            check_text_size(self.path, self.path.stat().st_size)
            data = stream.read(MAX_TEXT_BYTES + 1) if self.is_packed else stream.read()
        if len(data) > MAX_TEXT_BYTES:
            raise self.error(
                f"unpacks to more than {MAX_TEXT_BYTES // 2**20} MB of text, which is the limit. Split it."
            )
        return data

    @cached_property
    def _start(self) -> bytes:
        with self.stream() as (stream, _):
            data = stream.read(_START)
        return data if len(data) < _START or b"\0" in data else data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]

    @property
    def _known_bytes(self) -> bytes:
        return self.data if "data" in vars(self) else self._start

    @property
    def encoding(self) -> str:
        """As stated, else as declared, else as found in as much of the file as has been read."""
        if not (stated := self.options.get("encoding")):
            return self._declared_encoding or find_encoding(self._known_bytes)
        try:
            b"\n\0\0\0".decode(stated, "replace")
        except (LookupError, ValueError):
            raise self.error(f"cannot be read as {stated!r}. Name an encoding such as cp1251.") from None
        # Windows' Shift-JIS has a few more characters than the standard's.
        return "cp932" if codecs.lookup(stated).name == "shift_jis" else stated

    @property
    def _declared_encoding(self) -> str | None:
        """XML's, if it fits the bytes. It is often wrong after an editor has saved the file."""
        declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", self.head)
        if declared and self.has_code_page and not declared[1].lower().startswith(b"utf"):
            name = code_pages.python_name(declared[1].decode())
            with suppress(LookupError, ValueError):
                return name if self._known_bytes.decode(name).lstrip().startswith("<?xml") else None
        return None

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.encoding)

    @cached_property
    def first_lines(self) -> list[str]:
        """The start of a file that may be too large to read whole."""
        lines = decode(self._start, self.encoding).split("\n", _FIRST_LINES)
        return lines[: min(_FIRST_LINES, len(lines) - (len(self._start) == _START))]

    @cached_property
    def delimiter(self) -> str:
        return find_delimiter(self.first_lines)

    @cached_property
    def rows(self) -> list[Row]:
        check_events(self.path, self.text.count("\n") - self.text.count("\n\n") - 1)
        return split_table(self.text, self.path, self.delimiter)

    @property
    def has_code_page(self) -> bool:
        return is_text(self.head) and not self.head.startswith(_EDF) and not unicode_encoding(self._known_bytes)

    def check_encoding(self, *, ask: bool = True) -> None:
        """Call this if words that are not ASCII matter to the result. It asks if the code page is in doubt.

        Where they are only shown, give `ask=False`. It then warns of any code page but the Western one.
        """
        is_unicode = is_text(self.head) and not self.head.startswith(_EDF) and not self.has_code_page
        if ask and is_unicode and "\ufffd" in decode(self._known_bytes, self.encoding)[:-1]:
            self.notes.append("Some bytes are not valid in the file's encoding, and are shown as \ufffd.")
        if self.options.get("encoding") or not self.has_code_page or self._declared_encoding:
            return
        likely = code_pages.likely_code_pages(self._known_bytes)
        if not ask and likely == [code_pages.WESTERN]:
            return
        if len(likely) == 1 or not ask:
            name = code_pages.TITLES[self.encoding]
            advice = Advice("encoding", "If words look wrong, use {}.")
            self.notes.append(Message(f"The text is not Unicode and was read as {name}.", advice))
            return
        words = [word for line in code_pages.telling_lines(self._known_bytes) for word in line.split(b",")]
        sample = b"  ".join(dict.fromkeys(word for word in words if not word.isascii()))[:120]
        choices = [
            Choice(page, code_pages.TITLES[page], sample.decode(page, "replace"))
            for page in dict.fromkeys([*likely, *code_pages.TITLES])
        ]
        raise AmbiguousFile(self.path, "is not Unicode, and does not say what its encoding is.", "encoding", choices)

    def check_no_rows_lost(self, text: str | None = None, first_line: int = 1) -> None:
        """Call this if only their order tells the rows' times. `text` is a part of the file, by default all of it."""
        text = self.text if text is None else text.rstrip("\0\x1a")
        if (place := text.find("\0")) >= 0:
            line = first_line + text.count("\n", 0, place)
            raise self.error(
                f"has zeroed bytes in line {line}, so rows were lost there. With no column of times, every later "
                "row would come too early. Copy the file again, or cut it off before that line."
            )

    def error(self, cause: str) -> FileError:
        return FileError(self.path, cause)


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open a file too large to decode at once. Its start decides the encoding."""
    file = TableFile(path)
    with file.stream() as (stream, _):
        yield io.TextIOWrapper(stream, file.encoding, "replace")
