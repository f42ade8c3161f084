"""A damaged export either opens, with every channel readable, or is refused with a FileError."""

import gzip
import random
import warnings

import pytest

from tests.io.recordings.exports import actilife, actiware
from tests.io.recordings.test_fuzz import damaged
from wakeline.io.recordings import is_recording, read_recording
from wakeline.model import FileError


def rows(row):
    return "".join(row(n) + "\n" for n in range(10, 24))


ROUNDS = 25
SEEDS = {
    "raw.csv": actilife("Accelerometer X,Accelerometer Y,Accelerometer Z\n" + rows("0.{},0,1".format)),
    "counts.csv": actilife(rows("{},1,2,3".format), epoch="00:00:15", mode=13),
    "actiware.csv": actiware([3, 0, 70, 5, 1], [0, 0, 1, 1, 0], 30)[0],
    "a.awd": "x\n03-Feb-2024\n22:00\n4\n41\nV66\nF\n" + rows("{} , 1,5".format),
    "geneactiv.csv": "Device Type,GENEActiv\nMeasurement Frequency,50.0 Hz\n"
    + rows(lambda n: f"2024-02-03 22:00:00:{n * 20},0.1,0.2,0.9,0,0,31.5"),
    "ACC.csv": "1705356000.0, 1705356000.0, 1705356000.0\n32.0, 32.0, 32.0\n" + rows("{},2,60".format),
    "IBI.csv": "1705356000.0, IBI\n" + rows("{}.5,1.0".format),
    "shimmer.csv": "S_Timestamp_Unix_CAL;S_Accel_X_CAL\nms;m/(s^2)\n" + rows(lambda n: f"{1595933810000 + 20 * n};1.5"),
    "polar.txt": "Phone timestamp;sensor timestamp [ns];ecg [uV]\n"
    + rows("2024-02-03T22:00:00.1;5996160000{}000000;4".format),
    "muse.csv": "TimeStamp,RAW_TP9,RAW_AF7\n" + rows(lambda n: f"2024-02-03 22:00:00.0{4 * n},800.5,801"),
    "ukb.csv": "acceleration (mg) - 2024-02-03 22:00:00 - 2024-02-10 21:59:55 - sampleRate = 5 seconds,imputed\n"
    + rows("{},0".format),
    "autumn.csv.gz": "Time,SpO2\n" + rows(lambda n: f"2023-10-29 02:{(n + 43) % 60:02}:00,97"),
}


@pytest.mark.parametrize("name", SEEDS)
def test_only_clean_refusals(tmp_path, name):
    rng, path = random.Random(name), tmp_path / name
    for turn in range(ROUNDS):
        data = damaged(SEEDS[name].encode(), rng) if turn else SEEDS[name].encode()
        path.write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            is_recording(path)
            try:
                night = read_recording(path)
            except FileError:
                assert turn
                continue
            assert all(len(channel.samples(0, 50)) == 50 for channel in night.channels)
        assert 0 < night.duration < 15 * 86400
