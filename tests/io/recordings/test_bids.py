import json

import pytest

from tests.io.recordings.helpers import signal, warned, write_edf
from tests.io.scorings.helpers import stage_texts
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import AmbiguousFile


def read(folder, sidecar, unit=""):
    names = [line.split("\t")[0] for line in sidecar.splitlines()[1:]]
    (folder / "sub-1_channels.tsv").write_text(sidecar, encoding="utf-8")
    return read_recording(write_edf(folder / "sub-1_eeg.edf", [signal(name, [1, 2], 2, unit) for name in names]))


def test_the_boas_sidecars(tmp_path, shared):
    band, psg = (path.read_text(encoding="utf-8") for path in sorted(shared.glob("data/devices/boas/*channels.tsv")))
    kinds = [channel.kind.value for channel in read(tmp_path, band).channels]
    assert kinds == ["EEG", "EEG", "ACC X", "ACC Y", "ACC Z", *["gyroscope"] * 3, "PPG"]
    kinds = [channel.kind.value for channel in read(tmp_path, psg).channels]
    assert kinds == [*["EEG"] * 6, "EOG", "EMG", "PPG", "heart rate", "SpO2"]


def test_the_recordings_own_unit_is_kept_and_bad_channels_are_told(tmp_path):
    night = read(tmp_path, "name\ttype\tunits\tstatus\nE1\tEEG\tV\tbad\nX7\tECG\tµV\tgood\n", "uV")
    assert [(channel.kind.value, channel.unit) for channel in night.channels][1] == ("ECG", "uV")
    assert warned(night, "E1: marked as bad")
    assert warned(night, "E1: sub-1_channels.tsv gives another unit")


def dataset(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")


def test_motion_and_eeg_get_sidecars_from_above_and_starts_from_scans(tmp_path):
    motion, eeg = "motion/sub-1_ses-a_task-sleep_tracksys-imu_motion.tsv", "eeg/sub-1_ses-a_task-sleep_eeg.edf"
    listed = "name\tcomponent\ttype\tunits\nt\tn/a\tLATENCY\ts\nwrist_a\tx\tACCEL\tm/s^2\nwrist_x\tx\tPOS\tm\n"
    dataset(
        tmp_path,
        {
            "task-sleep_channels.tsv": "name\ttype\tunits\nX7\tECG\tmV\n",
            "task-other_channels.tsv": "name\ttype\tunits\nX7\tEMG\tV\n",
            "task-sleep_tracksys-imu_channels.tsv": listed,
            "tracksys-imu_motion.json": '{"SamplingFrequency": 50}',
            "sub-1/sub-1_tracksys-imu_motion.json": '{"SamplingFrequency": 10}',
            f"sub-1/ses-a/{motion}": "".join(f"{at / 10}\t{at}\tn/a\n" for at in (*range(20), *range(50, 60))),
            "sub-1/ses-a/sub-1_ses-a_scans.tsv": f"filename\tacq_time\n{eeg}\t2024-01-15T22:00:00\n"
            f"{motion}\t2024-01-15T22:00:07.500000Z\n",
            "sub-1/ses-a/eeg/README": "",
        },
    )
    wrist = read_recording(tmp_path / "sub-1/ses-a" / motion)
    head = read_recording(write_edf(tmp_path / "sub-1/ses-a" / eeg, [signal("X7", [1, 2], 2, "")]))
    assert [(c.label, c.kind, c.rate, c.unit) for c in (*wrist.channels, *head.channels)] == [
        ("wrist_a", "ACC X", 10, "m/s^2"),
        ("wrist_x", "other", 10, "m"),
        ("X7", "ECG", 2, "mV"),
    ]
    assert (wrist.gaps, wrist.channels[0].read(5, 5.2).tolist()) == (((2, 5),), [50, 51])
    assert (str(head.start), (wrist.start - head.start).total_seconds()) == ("2024-01-15 22:00:00", 7.5)
    assert warned(head, "scans.tsv at 2024-01-15 22:00:00, which was used")


def test_the_nearest_events_sidecar_wins_and_none_outside_the_dataset_counts(tmp_path):
    def levels(*words):
        return json.dumps({"Name": "x", "stage": {"Levels": {n: {"Description": w} for n, w in enumerate(words)}}})

    table = "data/sub-1/eeg/sub-1_task-sleep_events.tsv"
    dataset(tmp_path, {table: "onset\tduration\tstage\n0\t30\t0\n30\t30\t4\n", "events.json": levels(*"WWWWR")})
    with pytest.raises(AmbiguousFile):
        read_scoring(tmp_path / table)
    dataset(tmp_path, {"data/task-sleep_events.json": levels(*"RWWWW"), "data/task-nap_events.json": levels(*"RRRRR")})
    assert stage_texts(read_scoring(tmp_path / table)) == ["R", "W"]
    dataset(tmp_path, {"data/sub-1/sub-1_events.json": levels("N2", *"WWWR")})
    assert stage_texts(read_scoring(tmp_path / table)) == ["N2", "R"]
