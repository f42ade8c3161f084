import subprocess
import sys

import pytest

from tests.io.scorings.helpers import START, spans, stage_texts
from tests.io.scorings.samples import TEXTS
from wakeline.app.cli import main
from wakeline.io.scorings import read_scoring


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text, *words):
        (tmp_path / "in.txt").write_text(text, "utf-8")
        return main(["convert", "in.txt", *words]), capsys.readouterr().err

    return run


def test_clock_times_count_from_the_start(convert):
    assert convert(TEXTS["luna-clock"], "out.xml", "--to", "profusion", "--start", START.isoformat())[0] == 0
    back = read_scoring("out.xml")
    assert (back.format, spans(back)) == ("profusion", [(104.5, 6)])


def test_clock_times_count_from_the_recording(convert):
    import edfio
    import numpy as np

    signals = [edfio.EdfSignal(np.arange(240.0), 1, label="C3", physical_dimension="uV")]
    edfio.Edf(signals, recording=edfio.Recording(startdate=START.date()), starttime=START.time()).write("night.edf")
    assert convert(TEXTS["remlogic"], "out.edf", "--recording", "night.edf")[0] == 0
    back = read_scoring("out.edf")
    assert (back.start, spans(back)) == (START, [(104.5, 6)])
    assert convert(TEXTS["remlogic"], "night.edf", "--recording", "night.edf")[0] == 2


def test_an_ambiguous_file_names_the_option(convert, tmp_path):
    status, said = convert("0\n4\n", "out.tsv")
    assert status == 2 and "--stage-codes yasa|rk" in said and not (tmp_path / "out.tsv").exists()
    assert convert("0\n4\n", "out.tsv", "--stage-codes", "yasa")[0] == 0
    assert stage_texts(read_scoring("out.tsv")) == ["W", "R"]


def test_losses_are_told_once(convert):
    status, said = convert(TEXTS["hmc"], "out.eannot")
    assert status == 0 and said.count("all events are left out") == 1


def test_columns_and_labels_are_remembered(convert):
    text = "Wann,Was\n12,MA\n"
    assert convert(text, "a.tsv")[0] == 2
    assert convert(text, "a.tsv", "--columns", "onset=Wann,label=Was", "--labels", "MA=arousal", "--remember")[0] == 0
    assert convert(text.replace("12", "15"), "b.tsv")[0] == 0
    assert spans(read_scoring("b.tsv")) == [(15, 0)]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["out.doc"], "tells no format"),
        (["in.txt"], "never overwritten"),
        (["out.tsv", "--start", "2021-03-04"], "not a date and time"),
        (["out.tsv", "--remember"], "nothing to keep"),
    ],
)
def test_a_refusal_is_one_message(convert, words, cause):
    status, said = convert("W\nN1\n", *words)
    assert status == 2 and cause in said and said.count("\n") == 1


def test_no_heavy_library_is_imported(tmp_path):
    (tmp_path / "in.txt").write_text(TEXTS["hmc"], "utf-8")
    script = (
        "import sys; from wakeline.app.cli import main; status = main(['convert', 'in.txt', 'out.edf']);"
        "print(status, {'PySide6', 'scipy', 'h5py', 'pandas', 'wfdb', 'openpyxl'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "0 set()"


def test_long_names(convert):
    assert convert("W\nN1\n", "x" * 248 + ".csv")[0] == 0
    status, said = convert("W\nN1\n", "x" * 300 + ".csv")
    assert status == 2 and "cannot be written" in said
