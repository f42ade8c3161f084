"""EDF files built byte by byte, so that each test can break exactly one thing."""

import numpy as np


def signal(label, counts, per_record, unit="uV", physical=(-32768, 32767), digital=(-32768, 32767)):
    """With the default ranges, a count is one unit."""
    fields = (label, "", unit, *physical, *digital, "", per_record, "")
    return fields, np.asarray(counts).reshape(-1, per_record)


def stamp(seconds, *annotations):
    """One record's annotation bytes: its time stamp, then (onset, duration, text) lists."""
    tals = [f"{seconds:+}\x14\x14\0"]
    tals += [f"{onset:+}" + ("" if d is None else f"\x15{d}") + f"\x14{text}\x14\0" for onset, d, text in annotations]
    return "".join(tals).encode()


def edf_bytes(signals=(), tals=None, width=2, **changes):
    fields = [each for each, _ in signals]
    columns = [
        counts.astype("<i4")[:, :, None].view(np.uint8)[:, :, :width].reshape(len(counts), -1) for _, counts in signals
    ]
    if tals is not None:
        samples = max(map(len, tals)) // width + 1
        fields.append(("EDF Annotations", "", "", -1, 1, -32768, 32767, "", samples, ""))
        padded = b"".join(tal.ljust(samples * width, b"\0") for tal in tals)
        columns.append(np.frombuffer(padded, np.uint8).reshape(len(tals), -1))
    head = {
        "version": ("0" if width == 2 else "\xffBIOSEMI", 8),
        "patient": ("P-17 F 02-MAY-1951 Haagse_Harry", 80),
        "recording": ("Startdate 14-MAR-2021 X X X", 80),
        "date": ("14.03.21", 8),
        "time": ("22.30.00", 8),
        "size": (256 * (len(fields) + 1), 8),
        "reserved": ("" if tals is None else "EDF+C", 44),
        "records": (len(columns[0]), 8),
        "duration": (1, 8),
        "count": (len(fields), 4),
    }
    text = "".join(str(changes.get(name, value)).ljust(size) for name, (value, size) in head.items())
    for index, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        text += "".join(str(each[index]).ljust(size) for each in fields)
    return text.encode("latin-1") + np.hstack(columns).tobytes()


def write_edf(path, signals=(), tals=None, **changes):
    path.write_bytes(edf_bytes(signals, tals, **changes))
    return path


def ramp(seconds=4, rate=10, label="EEG C3-M2"):
    """A signal whose value is its own sample number in the file."""
    return signal(label, np.arange(seconds * rate), rate)


def warned(recording, words):
    return any(words in warning for warning in recording.warnings)
