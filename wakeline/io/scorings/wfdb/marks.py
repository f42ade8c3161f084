"""The bytes of a WFDB annotation file.

The `wfdb` package takes a second to import, drops notes at sample 0 and loops for ever on some, so it is used only to
check this module.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from wakeline.io.limits import check_events
from wakeline.model import FileError

SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
"""The standard mnemonic of each annotation code."""
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
COMMENT = SYMBOLS.index('"')
LONGEST_TEXT = 255
_SKIP, _NUM, _SUB, _CHAN, _AUX = range(59, 64)
_LONGEST_STEP = 1023


@dataclass(slots=True)
class Mark:
    sample: int
    code: int = COMMENT
    text: str = ""
    channel: int = 0
    number: int = 0
    subtype: int = 0
    stop: int = field(default=0, compare=False)
    """Where it ends in its file: a count of bytes, or of lines in a listing."""
    padding: int = field(default=0, compare=False)
    """Some writers count a zero byte after the text."""

    @property
    def symbol(self) -> str:
        return SYMBOLS[self.code : self.code + 1].strip() or f"[{self.code}]"


def parse_marks(data: bytes, path: Path) -> list[Mark]:
    marks: list[Mark] = []
    mark = Mark(0)
    at = sample = 0
    try:
        while word := struct.unpack_from("<H", data, at)[0]:
            code, value, at = word >> 10, word & _LONGEST_STEP, at + 2
            if code == _SKIP:
                high, low = struct.unpack_from("<hH", data, at)
                sample, at = sample + (high << 16) + low, at + 4
            elif code == _AUX:
                length = value & 0xFF
                mark.padding = length - len(data[at : at + length].rstrip(b"\0"))
                mark.text, at = _text(data[at : at + length]), at + length + length % 2
            elif code > _SKIP:
                setattr(mark, {_NUM: "number", _SUB: "subtype", _CHAN: "channel"}[code], value & 0xFF)
            else:
                # The channel and the number stay in force until they are given again.
                sample += value
                mark = Mark(sample, code, "", mark.channel, mark.number)
                marks += [mark] if code else []
                check_events(path, len(marks) // 2)
            mark.stop = mark.stop if code == _SKIP else at
    except struct.error:
        raise FileError(path, "is a WFDB annotation file that is cut short. Download it again.") from None
    if data[at:].strip(b"\0"):
        raise FileError(path, "is not a scoring in a format that Wakeline reads, or is damaged. Export it again.")
    return marks


def _text(data: bytes) -> str:
    data = data.partition(b"\0")[0]
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def marks_to_bytes(marks: Sequence[Mark]) -> bytes:
    """`marks` must be in time order."""
    return b"".join(map(mark_bytes, marks, [Mark(0), *marks])) + b"\0\0"


def mark_bytes(mark: Mark, previous: Mark) -> bytes:
    data, step = b"", mark.sample - previous.sample
    while step > _LONGEST_STEP:
        skip = min(step, 2**31 - 1)
        data += struct.pack("<HHH", _SKIP << 10, skip >> 16, skip & 0xFFFF)
        step -= skip
    data += struct.pack("<H", mark.code << 10 | step)
    fields = ((_SUB, mark.subtype, 0), (_CHAN, mark.channel, previous.channel), (_NUM, mark.number, previous.number))
    data += b"".join(struct.pack("<H", code << 10 | value) for code, value, implied in fields if value != implied)
    if text := (mark.text.encode() + b"\0" * mark.padding)[:LONGEST_TEXT]:
        data += struct.pack("<H", _AUX << 10 | len(text)) + text + b"\0" * (len(text) % 2)
    return data
