"""Loggers' files, written byte by byte as their makers describe them."""

import struct
import zipfile
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np

START = datetime(2024, 1, 15, 22)


def cwa(acceleration, rate=100.0, start=START, gyroscope=None):
    """The header and the blocks. The device was set to 100 Hz and ±8 g, and truly samples at `rate`."""
    counts = np.rint(np.asarray(acceleration) * 256)
    counts = counts if gyroscope is None else np.hstack([np.rint(gyroscope * 32768 / 2000), counts])
    header = bytearray(b"MD\xfc\x03".ljust(1024, b"\0"))
    header[4], header[36] = 0x64 * (gyroscope is not None), 0x4A
    size, blocks = 240 // counts.shape[1], []
    for first in range(0, len(counts), size):
        # The stamp is a whole second, with the number of the sample that was taken then.
        began = start + timedelta(seconds=first / rate)
        at = began.replace(microsecond=0) + timedelta(seconds=1)
        stamp = (at.year - 2000) << 26 | at.month << 22 | at.day << 17 | at.hour << 12 | at.minute << 6 | at.second
        rows, offset = counts[first : first + size], round((at - began).total_seconds() * rate)
        fields = (
            0,
            0,
            first // size,
            stamp,
            2 << 10 | 99,
            256,
            0,
            0,
            0x4A,
            counts.shape[1] << 4 | 2,
            offset,
            len(rows),
        )
        block = (b"AX\xfc\x01" + struct.pack("<HIIIHHBBBBhH", *fields) + rows.astype("<i2").tobytes()).ljust(510, b"\0")
        blocks.append(block + struct.pack("<H", -int(np.frombuffer(block, "<u2").sum()) % 65536))
    return bytes(header), blocks


def write_cwa(path, *arguments, **named):
    header, blocks = cwa(*arguments, **named)
    path.write_bytes(header + b"".join(blocks))
    return path


def record(type, second, payload):
    data = struct.pack("<BBIH", 0x1E, type, 1705356000 + second, len(payload)) + payload
    return data + bytes([reduce(xor, data) ^ 0xFF])


def write_gt3x(path, data, rate=30, serial="MOS2E1", member="log.bin", **others):
    info = f"Serial Number: {serial}\r\nSample Rate: {rate}\r\nStart Date: 638409528000000000\r\nSubject Name: Jo\r\n"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {member: data, "info.txt": info, **others}.items():
            archive.writestr(name, content)
    return path
