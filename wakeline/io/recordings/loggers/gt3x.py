"""ActiGraph .gt3x: a ZIP archive of info.txt and the device's log, which holds samples by the second."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain, count, islice
from pathlib import Path
from typing import IO

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.loggers import gt3x_records as records
from wakeline.io.recordings.loggers.log import Log, axes, no_samples
from wakeline.io.recordings.options import Options
from wakeline.io.tables.text import decode, parse_number
from wakeline.model import FileError, Ints, Progress, Recording
from wakeline.model.clock import length_text

Seconds = Iterator[tuple[int, Ints]]
"""Each second since 1970 on the device's clock, with its samples in counts."""

_SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
_TICKS_AT_1970 = 621_355_968_000_000_000
_FALLS_IDLE, _WAKES = b"\x08", b"\x09"
_AT_ONCE = 2000
_EXPORT_IT = "Export its raw data as CSV from ActiLife or CentrePoint, and open that."
_FIRST_MEMBERS = (b"log.bin", b"info.txt", b"activity.bin")


def read_gt3x(path: Path, options: Options, progress: Progress) -> Recording:
    try:
        with zipfile.ZipFile(path) as archive:
            name = next((name for name in ("log.bin", "activity.bin") if name in archive.namelist()), None)
            if name is None or "info.txt" not in archive.namelist():
                raise FileError(path, f"is a .gt3x of a kind that Wakeline does not read. {_EXPORT_IT}")
            if re.search(r'(?i)"isCalibrated"\s*:\s*false', _text(archive, "calibration.json")):
                raise FileError(path, f"holds acceleration that is not yet calibrated. {_EXPORT_IT}")
            device = _Device(path, _text(archive, "info.txt"))
            with archive.open(name) as file:
                seconds = device.logged(file) if name == "log.bin" else device.unbroken(file)
                size = max(archive.getinfo(name).file_size, 1)
                return _recording(device, seconds, lambda _: progress(file.tell() / size))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError) as error:
        raise FileError(path, f"is a .gt3x that is cut short or damaged ({error}). Download it again.") from error


def _text(archive: zipfile.ZipFile, name: str) -> str:
    if name not in archive.namelist():
        return ""
    with archive.open(name) as file:
        return decode(file.read(2**20))


class _Device:
    def __init__(self, path: Path, info: str) -> None:
        self.path, self._info = path, dict(re.findall(r"(?m)^([\w ]+): *(.*?)\s*$", info))
        rate = self.number("Sample Rate")
        if not rate or rate != int(rate):
            raise FileError(path, "gives no sample rate in its info.txt. Download it from the device again.")
        limits.check_rate(path, rate)
        self.rate = int(rate)
        self.scale = self.number("Acceleration Scale") or _SCALES.get(self._info.get("Serial Number", "")[:3])
        self.idle = self.damaged = 0

    def number(self, name: str) -> float | None:
        return parse_number(self._info.get(name, ""))

    def unbroken(self, file: IO[bytes]) -> Seconds:
        """The older layout has nothing but samples, from the start on. Two seconds always fill whole bytes."""
        if not (ticks := self._info.get("Start Date", "")).isdecimal() or not 0 < int(ticks) - _TICKS_AT_1970 < 4e16:
            raise FileError(self.path, "gives no start in its info.txt. Download it from the device again.")
        for second in count((int(ticks) - _TICKS_AT_1970) // 10**7, 2):
            if not len(samples := records.packed_samples(file.read(9 * self.rate))):
                return
            yield second, samples

    def logged(self, file: IO[bytes]) -> Seconds:
        """In idle sleep a device that lies still stores nothing. Its last sample is repeated, as ActiLife does."""
        log, last, due, is_idle = records.Records(file), None, 0, False
        for type, second, payload in log:
            is_samples = type in (records.PACKED, records.PLAIN)
            if is_idle and last is not None and (is_samples or (type, payload) == (records.EVENT, _WAKES)):
                limits.check_duration(self.path, max(second - due, 0))
                still = np.repeat(last, self.rate, axis=0)
                yield from ((each, still) for each in range(due, second))
                self.idle, due, is_idle = self.idle + max(second - due, 0), max(second, due), False
            if is_samples:
                # A payload of one byte says that the device was plugged in.
                samples = (records.plain_samples if type == records.PLAIN else records.packed_samples)(payload)
                last, due, is_idle = samples[-1:] if len(samples) else None, second + 1, False
                if len(samples):
                    yield second, samples
            elif type == records.EVENT and payload == _FALLS_IDLE:
                is_idle = True
            elif type == records.PARAMETERS:
                self.scale = records.scale_in(payload) or self.scale
        self.damaged = log.damaged


def _recording(device: _Device, seconds: Seconds, progress: Progress) -> Recording:
    # The settings stand before the first sample.
    if (first := next(seconds, None)) is None:
        raise no_samples(device.path)
    if not device.scale or device.scale < 0:
        raise FileError(device.path, f"does not say how many counts make 1 g. {_EXPORT_IT}")
    log = Log(device.path, float(device.rate), axes(1 / device.scale, device.number("Acceleration Max")))
    seconds = chain([first], seconds)
    while piece := list(islice(seconds, _AT_ONCE)):
        progress(0.0)
        times, blocks = zip(*piece, strict=True)
        log.add(np.array(times, float), np.array([*map(len, blocks)]), np.concatenate(blocks) / device.scale)
    warnings = []
    if device.idle:
        still = length_text(device.idle)
        warnings.append(f"The device lay still in idle sleep for {still}. Its last sample is repeated there.")
    if device.damaged:
        warnings.append(f"Stretches of the file that are damaged were left out: {device.damaged:,}.")
    return log.recording("ActiGraph", warnings)


def _recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and (path.suffix.lower() == ".gt3x" or head.startswith(_FIRST_MEMBERS, 30))


FORMAT = RecordingFormat("ActiGraph", (".gt3x",), recognises=_recognises, read=read_gt3x, slow=True)
