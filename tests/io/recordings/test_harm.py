"""Recordings that are replaced or damaged, and disks that are full."""

import subprocess
import sys

import edfio
import h5py
import numpy as np
import pytest

from wakeline.app.cli import main
from wakeline.io.recordings import read_recording
from wakeline.io.recordings.write import write_recording
from wakeline.model import FileError, Scoring


def write_edf(path, seed, patient="X"):
    values = np.random.default_rng(seed).normal(0, 20, 12000)
    facts = {"label": "C4-M1", "physical_dimension": "uV", "physical_range": (-200, 200), "prefiltering": "HP:0.3Hz"}
    marks = [edfio.EdfAnnotation(10, 5, "Arousal")]
    edfio.Edf([edfio.EdfSignal(values, 100, **facts)], patient=edfio.Patient(code=patient), annotations=marks).write(
        path
    )
    return path


def write_hdf5(path, seed):
    with h5py.File(path, "w") as file:
        file.create_dataset("eeg", data=np.random.default_rng(seed).normal(0, 20, 12000)).attrs["rate"] = 100


def write_wfdb(path, seed):
    path.write_text("a 1 100 12000\na.dat 16 10/uV 16 0 0 0 0 C4-M1\n")
    np.random.default_rng(seed).integers(-99, 99, 12000, "<i2").tofile(path.with_suffix(".dat"))


@pytest.mark.parametrize(("name", "write"), [("a.edf", write_edf), ("a.h5", write_hdf5), ("a.hea", write_wfdb)])
def test_a_night_replaced_by_one_with_the_same_header_is_not_read_on(tmp_path, name, write):
    write(path := tmp_path / name, 0)
    channel = read_recording(path, datasets="all").channels[0]
    write(path, 0)
    assert len(channel.read(0, 1)) == 100
    write(path, 1)
    with pytest.raises(FileError, match="changed or replaced"):
        channel.read(60, 61)


def test_a_night_that_is_anonymised_while_open_is_read_on(tmp_path):
    channel = read_recording(write_edf(tmp_path / "a.edf", 0, "Name")).channels[0]
    assert channel.read().tolist() == read_recording(write_edf(tmp_path / "a.edf", 0)).channels[0].read().tolist()
    assert len(channel.read(60, 61)) == 100


def test_the_prefiltering_goes_through_every_export(tmp_path):
    night = read_recording(write_edf(tmp_path / "a.edf", 0))
    for name in ("b.h5", "c.edf"):
        write_recording(night, Scoring(), tmp_path / name)
        night = read_recording(tmp_path / name)
    assert edfio.read_edf(tmp_path / "c.edf").signals[0].prefiltering == "HP:0.3Hz"


def test_a_file_that_crashes_its_reader_is_refused(shared, home):
    with pytest.raises(FileError, match=r"damaged\.set"):
        read_recording(shared / "files/reported/damaged.set")
    assert not [path for path in (home / "cache").rglob("*") if path.is_file()]


FULL_DISK = """
import resource, sys
from wakeline.app.cli import main
import matplotlib.font_manager
resource.setrlimit(resource.RLIMIT_FSIZE, (4000, resource.RLIM_INFINITY))
for command in sys.argv[1:]:
    assert main(command.split()) == 2
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_a_refusal_that_leaves_no_draft(tmp_path):
    write_edf(tmp_path / "a.edf", 0)
    commands = ["export a.edf b.h5 --with-signals", "convert a.edf b.h5", "report a.edf -o b.pdf"]
    done = subprocess.run([sys.executable, "-c", FULL_DISK, *commands], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("cannot be written")) == (0, 3) and "Traceback" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.edf"]


@pytest.mark.parametrize("size", [244, 250, 255, 256, 300])
@pytest.mark.parametrize(
    "command",
    [
        "export a.edf NAME.tsv",
        "convert a.edf NAME.tsv",
        "export a.edf NAME.edf --with-signals",
        "export NAME.edf b.tsv",
    ],
)
def test_a_long_name_works_or_is_refused_before_anything_is_written(tmp_path, monkeypatch, command, size):
    monkeypatch.chdir(tmp_path)
    name = "é" * 100 + "n" * (size - 204)
    write_edf(tmp_path / (f"{name}.edf" if command.startswith("export NAME") and size < 256 else "a.edf"), 0)
    status = main(command.replace("NAME", name).split())
    assert (status, len(list(tmp_path.iterdir())) > 1) in ((0, True), (2, False))
