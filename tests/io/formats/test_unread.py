import random

import pytest

from wakeline.cohort.finding.discovery import discover
from wakeline.io.recordings import is_recording, read_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import FileError

BINARY = bytes(range(1, 255))


@pytest.mark.parametrize("read", [read_recording, read_scoring])
@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("EEG", b"Embla data file" + BINARY + b"\0\0\0", "Embla recording.*RemLogic"),
        ("a.NDF", BINARY, "Nox.*Noxturnal"),
        ("Data.ndb", b"SQLite format 3\0" + BINARY, "Noxturnal's database"),
        ("a.trc", b"* MICROMED  Brain-Quick file *\0" + BINARY, "Micromed"),
        ("a.fit", b"\x0e\x10\0\0\0\0\0\0.FIT" + BINARY, "Garmin"),
        ("a.avro", b"Obj\x01" + BINARY, "EmbracePlus"),
        ("a.mtn", b'<?xml version="1.0"?>\n<motionfile version="1.1">', "MotionWatch"),
        ("a.vmrk", b"Brain Vision Data Exchange Marker File, Version 1.0\n", r"beside its \.vhdr"),
        ("a.fdt", BINARY, r"EEGLAB.*\.set"),
        ("a.pkl", b"\x80\x04" + BINARY, "pickle"),
        ("a.docx", b"PK\x03\x04\0\0[Content_Types].xml", "is a document"),
        ("a.zip", b"PK\x03\x04" + BINARY, "Unpack it"),
        ("a.xml", b"<Study><Channel/></Study>", "XML of a kind that Wakeline does not know"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_named_for_what_it_is(tmp_path, read, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(FileError, match=words):
        read(tmp_path / name)


@pytest.mark.parametrize("read", [read_recording, read_scoring])
def test_an_unknown_file_is_never_called_damaged(tmp_path, read):
    rng = random.Random(0)
    for turn in range(40):
        (tmp_path / "a.xyz").write_bytes(b"\1" + rng.randbytes(2999) + bytes(turn % 2 * 2 * turn))
        assert not is_recording(tmp_path / "a.xyz")
        with pytest.raises(FileError, match=r"does not know.*Axivity") as refusal:
            read(tmp_path / "a.xyz")
        assert not any(words in refusal.value.cause for words in ("damaged", "cut short", "again"))


def test_a_cohort_of_such_files_is_told_the_way_out(tmp_path):
    (tmp_path / "C3.ebm").write_bytes(BINARY)
    with pytest.raises(FileError, match=r"C3\.ebm is one signal of an Embla"):
        discover(tmp_path)
