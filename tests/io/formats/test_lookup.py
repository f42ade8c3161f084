"""The table of formats, and the example in docs/extending.md, run as it is written."""

import importlib.metadata
import re
import struct
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import wakeline.io.recordings
from tests.io.recordings.helpers import ramp, write_edf
from tests.io.scorings.patch.test_random_edits import restaged
from wakeline.cohort.finding.discovery import discover
from wakeline.io.file_filters import file_filters
from wakeline.io.formats import lookup, table
from wakeline.io.recordings import is_recording, read_recording
from wakeline.io.scorings import WRITERS, read_scoring, write_scoring
from wakeline.model import Event, FileError, Scoring, Stage

GUIDE = (Path(__file__).parents[3] / "docs/extending.md").read_text("utf-8").partition("## Add a format")[2]
MODULE, LINE, MARKS = re.findall(r"(?s)```python\n(.*?)```", GUIDE)[:3]


@pytest.fixture
def nights(tmp_path):
    """A folder with a toy night, and formats that are looked up anew."""

    def forget():
        lookup._plugins.cache_clear()
        lookup.endings.cache_clear()
        lookup._faults.clear()
        sys.modules.pop("wakeline.io.recordings.toy", None)

    forget()
    (tmp_path / "nights").mkdir()
    (tmp_path / "nights/a.toy").write_bytes(b"TOY1" + struct.pack("<f6h", 2, 1, 2, 3, -4, 5, 6))
    yield tmp_path / "nights"
    forget()


def install(monkeypatch, folder, **modules):
    monkeypatch.syspath_prepend(folder)
    for name, code in modules.items():
        (folder / f"{name}.py").write_text(code, "utf-8")
    entries = [importlib.metadata.EntryPoint(name, f"{name}:FORMAT", lookup.ENTRY_POINTS) for name in modules]
    monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: [e for e in entries if e.group == group])


def check_toy(nights):
    night = read_recording(nights / "a.toy")
    assert (night.format, night.duration, night.files) == ("Toy", 3, (nights / "a.toy",))
    assert night.channels[0].read(1, 2.5).tolist() == [3, -4, 5]
    (nights / "b.toy").write_bytes(b"\1\2\3")
    assert [night.name for night in discover(nights).nights] == ["a", "b"]
    assert "Recordings: Toy (*.toy)" in file_filters()
    with pytest.raises(FileError, match=r"It reads recordings in .*Toy; and scorings"):
        read_recording(nights / "b.toy")


def test_the_guides_format_in_one_file_and_one_line(nights, tmp_path, monkeypatch):
    assert not is_recording(nights / "a.toy")
    (tmp_path / "toy.py").write_text(MODULE, "utf-8")
    monkeypatch.setattr(wakeline.io.recordings, "__path__", [*wakeline.io.recordings.__path__, str(tmp_path)])
    monkeypatch.setitem(table.RECORDINGS, *eval(f"{{{LINE}}}", vars(table)).popitem())
    lookup.endings.cache_clear()
    check_toy(nights)


def test_the_same_module_as_a_plugin_beside_broken_ones(nights, tmp_path, monkeypatch):
    assert f'entry-points."{lookup.ENTRY_POINTS}"' in GUIDE
    raising = MODULE.replace('head.startswith(b"TOY1")', "1 / 0").replace('"Toy", (".toy",)', '"Raising"')
    install(monkeypatch, tmp_path, no_import="import absent", no_format="FORMAT = 1", raising=raising, toy=MODULE)
    check_toy(nights)
    assert [re.search("'(.*?)'", text)[1] for text in lookup.plugin_warnings()] == ["no_import", "no_format", "Raising"]


def test_a_plugin_adds_a_writer_but_replaces_none(nights, tmp_path, monkeypatch):
    code = (
        "from wakeline.io.scorings import ScoringFormat, Writer, luna\n"
        "writers = tuple(Writer(id, 'Mine', '.mine', luna.DIALECT) for id in ('mine', 'edf'))\n"
        "FORMAT = ScoringFormat('Mine', read=luna.read, writers=writers)"
    )
    install(monkeypatch, tmp_path, my_writers=code)
    assert (WRITERS["mine"].suffix, WRITERS["edf"].suffix) == (".mine", ".edf")


def test_a_plugin_patches_its_own_files(nights, tmp_path, monkeypatch):
    install(monkeypatch, tmp_path, marks=MARKS)
    (source := nights / "a.marks").write_bytes(b"MARKS\r\nWake; 0,0; 60,0\r\nN2; 60,0; 90,0\r\nArousal; 95,5; 3,0\r\n")
    scoring = read_scoring(source)
    assert type(scoring) is Scoring
    corrected = replace(restaged(scoring, {3: Stage.W}), events=(Event(130.25, 4.0),))
    assert write_scoring(corrected, copy := tmp_path / "copy.marks", format="source") == ()
    rows = ["MARKS", "Wake; 0,0; 60,0", "N2; 60,0; 30,0", "Wake; 90,0; 30,0", "N2; 120,0; 30,0", "Arousal; 130,25; 4,0"]
    assert copy.read_bytes().decode().split("\r\n") == [*rows, ""]


def test_a_plugin_with_a_plain_reader_is_read_but_not_patched(nights, tmp_path, monkeypatch):
    code = (
        "from wakeline import Event, Scoring\nfrom wakeline.io.scorings import ScoringFormat\n"
        "read = lambda source: Scoring(events=(Event(1, 3),))\n"
        "FORMAT = ScoringFormat('One', recognises=lambda source: source.text == 'ONE', read=read)"
    )
    install(monkeypatch, tmp_path, plain_reader=code)
    (source := nights / "a.one").write_text("ONE")
    scoring = read_scoring(source)
    assert scoring.events == (Event(1, 3),)
    with pytest.raises(FileError, match="no rows to correct one by one"):
        write_scoring(replace(scoring, events=()), tmp_path / "copy.one", format="source")


def test_opening_an_edf_imports_no_other_format(tmp_path):
    code = "import sys, wakeline.io.recordings as r; r.read_recording(sys.argv[1]); print(*sys.modules)"
    path = write_edf(tmp_path / "a.edf", [ramp()])
    loaded = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True).stdout
    formats = {f"wakeline.io.{home}" for home in (*table.RECORDINGS, *table.SCORINGS)}
    assert set(loaded.split()) & {*formats, "importlib.metadata"} == {"wakeline.io.recordings.edf.signals"}
