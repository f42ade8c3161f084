import struct
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.io.recordings.helpers import warned
from tests.io.scorings.helpers import spans
from wakeline.io.recordings import read_recording


def chunk(tag, data):
    return struct.pack("<BIH", 4, len(data) + 2, tag) + data


def stream(id, type, rate, times, rows, channels="", offset=0.0):
    """`offset` is what its computer's clock is behind the recorder's."""
    is_text = isinstance(rows[0], str)
    facts = {"name": type, "type": type, "nominal_srate": rate, "desc": f"<channels>{channels}</channels>"}
    facts |= {"channel_count": 1 if is_text else len(rows[0]), "channel_format": "string" if is_text else "float32"}
    info = "<info>" + "".join(f"<{name}>{text}</{name}>" for name, text in facts.items()) + "</info>"
    values = [bytes([1, len(row)]) + row.encode() if is_text else np.array(row, "<f4").tobytes() for row in rows]
    samples = b"".join(struct.pack("<Bd", 8, at - offset) + row for at, row in zip(times, values, strict=True))
    offsets = [chunk(4, struct.pack("<Idd", id, at - offset, offset)) for at in (100, 105, 110)]
    head = chunk(2, struct.pack("<I", id) + info.encode())
    return b"".join([head, *offsets, chunk(3, struct.pack("<IBI", id, 4, len(rows)) + samples)])


def test_streams_keep_their_rates_on_one_clock(tmp_path):
    eeg = "<channel><label>TP9</label><unit>microvolts</unit></channel>"
    axes = "".join(f"<channel><label>{axis}</label><unit>UNIT</unit></channel>" for axis in "XYZ")
    slow = (102 + np.arange(50) / 10, np.arange(150).reshape(-1, 3))
    parts = [
        chunk(1, b"<info><version>1.0</version><datetime>2024-01-15T22:00:00+0100</datetime></info>"),
        stream(1, "EEG", 100, 100 + np.arange(1000) / 100, np.arange(1000)[:, None], eeg),
        stream(2, "Accelerometer", 10, *slow, axes.replace("UNIT", "g"), offset=50),
        stream(3, "Gyroscope", 10, *slow, axes.replace("UNIT", "dps")),
        stream(4, "Markers", 0, [104.5], ["Arousal"], offset=-7),
        stream(5, "Battery", 0, [101, 108], [[1], [2]]),
    ]
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(parts))
    night = read_recording(tmp_path / "a.xdf")
    assert (night.start, night.duration, night.gaps) == (datetime(2024, 1, 15, 22), 10, ())
    assert [(c.label, c.kind, c.rate, c.unit) for c in night.channels[::3]] == [
        ("TP9", "EEG", 100, "µV"),
        ("Accelerometer Z", "ACC Z", 10, "g"),
        ("Gyroscope Z", "gyroscope", 10, "dps"),
    ]
    assert_array_equal(night.channels[0].read(), np.arange(1000))
    assert_array_equal(night.channels[1].read(1.9, 2.2), [np.nan, 0, 3])
    assert spans(night.scoring) == [(4.5, 0)] and warned(night, "Battery: no regular samples")


def test_across_a_reset_of_the_clock_samples_lie_at_their_raw_stamps(shared):
    import pyxdf

    path = shared / "files/devices/xdf/clock_resets.xdf"
    (markers, eeg), night = pyxdf.load_xdf(path, dejitter_timestamps=False)[0], read_recording(path)
    channel, zero = night.channels[2], eeg["time_stamps"][0]
    for at in range(5, 27_800, 1000):
        near = round((eeg["time_stamps"][at] - zero) * channel.rate)
        assert eeg["time_series"][at, 2] in channel.samples(near - 4, near + 5)
    assert [event.onset for event in night.scoring.events] == pytest.approx(markers["time_stamps"] - zero, abs=0.02)
    assert len(night.gaps) == 1


def test_a_dropout_of_seconds_is_a_gap_and_moves_no_sample_from_its_marker(shared):
    night = read_recording(shared / "files/reported/dropouts.xdf")
    eeg = night.channels[0]
    assert (eeg.rate, night.gaps, len(night.scoring.events)) == (100, ((60, 64),), 4)
    for event in night.scoring.events:
        assert np.abs(eeg.read(event.onset - 1, event.onset + 1)).argmax() == 100
