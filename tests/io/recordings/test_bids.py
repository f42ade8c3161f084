from tests.io.recordings.helpers import signal, warned, write_edf
from wakeline.io.recordings import read_recording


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
