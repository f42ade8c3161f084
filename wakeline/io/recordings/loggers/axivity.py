"""Axivity AX3 and AX6 .cwa: a header of 1,024 bytes, then blocks of 512."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wakeline.io.binary import opened
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.model import Kind, Progress, Recording

_HEADER, _BLOCK = 1024, 512
_GYROSCOPE = ("Gyro X", "Gyro Y", "Gyro Z")


def read(path: Path, options: Options, progress: Progress) -> Recording:
    from wakeline.io.recordings.loggers.log import Log, Sensor, axes, no_samples
    from wakeline.io.recordings.loggers.pieces import PIECE, Pieces, add_to

    def blocks() -> Iterator[list[bytes]]:
        while len(data := file.read(PIECE)) >= _BLOCK:
            progress(file.tell() / size)
            rows = np.frombuffer(data, "<u2", len(data) // _BLOCK * _BLOCK // 2).reshape(-1, _BLOCK // 2)
            # Other blocks are unused memory. Those of the first firmware have no rate, and no checksum.
            is_data = rows[:, 0] == int.from_bytes(b"AX", "little")
            is_whole = (rows.sum(axis=1, dtype=np.uint16) == 0) | (rows[:, 12] & 0xFF == 0)
            pieces.unread += int((is_data & ~is_whole).sum())
            if good := [row.tobytes() for row in rows[is_data & is_whole]]:
                yield good

    with opened(path) as file:
        header, size, log = file.read(_HEADER), path.stat().st_size, None
        pieces = Pieces(path, lambda count: header)
        for found in pieces.read(blocks()):
            if log is None:
                settings = found["metadata"]["configuration"]
                turns = "gyroscope" in found["timeseries"]["high_frequency"]
                fast = axes(reach=float(settings["accelerometer_range_g"]))
                fast += [Sensor(label, Kind.GYRO, "deg/s") for label in _GYROSCOPE if turns]
                slow = [Sensor("Light", Kind.LIGHT, ""), Sensor("Temperature", Kind.TEMPERATURE, "°C")]
                log = Log(path, float(settings["sample_rate_hz"]), fast, slow)
            if turns == ("gyroscope" in found["timeseries"]["high_frequency"]):
                add_to(
                    log, found, ["acceleration", "gyroscope"] if turns else ["acceleration"], ["light", "temperature"]
                )
    if log is None:
        raise no_samples(path)
    cut = ["The file ends within a block, so it may have been cut short."] if size % _BLOCK else []
    return log.recording("Axivity", [*pieces.warnings, *cut])


FORMAT = RecordingFormat(
    "Axivity", (".cwa",), recognises=lambda path, head: head.startswith(b"MD\xfc\x03"), read=read, slow=True
)
