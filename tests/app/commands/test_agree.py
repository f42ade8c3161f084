import json
import subprocess
import sys
from datetime import datetime

import pytest

from tests.agreement.helpers import laid_out, scoring
from wakeline.app.cli import main
from wakeline.io.scorings import write_scoring


@pytest.fixture
def tsv(tmp_path):
    def write(name, spans):
        rows = "".join(f"{onset}\t{end - onset:.2f}\tarousal\n" for onset, end in spans)
        (tmp_path / name).write_text("onset\tduration\ttrial_type\n" + rows, "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def agree(capsys):
    def run(*words):
        assert main(["agree", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def counts(result):
    return tuple(result["events"][name] for name in ("tp", "fn", "fp"))


def test_table_two_from_files(tsv, agree, capsys):
    labels, events = laid_out(192, 44, 114)
    files = tsv("expert.tsv", labels), tsv("acc.tsv", events)
    result = agree(*files)
    assert counts(result) == (192, 44, 114)
    assert (result["events"]["sensitivity"], result["events"]["precision"]) == (192 / 236, 192 / 306)
    assert main(["agree", *map(str, files)]) == 0
    assert "All 192 44 114 81.4 % 62.7 % 70.8 % 18.6 % 37.3 %" in " ".join(capsys.readouterr().out.split())


def test_a_file_without_events_on_either_side(tsv, agree):
    some, none = tsv("some.tsv", [(10, 15), (40, 45)]), tsv("none.tsv", [])
    assert counts(agree(some, none)) == (0, 2, 0)
    assert counts(agree(none, some)) == (0, 0, 2)
    assert agree(none, none)["events"]["f1"] is None


def test_the_options_are_flags(tsv, agree, tmp_path):
    files = tsv("a.tsv", [(10, 20), (100, 160)]), tsv("b.tsv", [(17, 30)])
    assert counts(agree(*files, "--rule", "coverage")) == (1, 1, 0)
    assert counts(agree(*files, "--rule", "coverage", "--coverage", 0.5)) == (0, 2, 1)
    result = agree(*files, "--rule", "iou", "--iou", 0.1, "--longest-label", 30, "-o", tmp_path / "out.json")
    assert counts(result) == counts(json.loads((tmp_path / "out.json").read_bytes())) == (1, 0, 0)


def test_files_with_different_starts_are_lined_up_and_a_false_date_is_refused(tmp_path, agree, capsys):
    starts = {"a": datetime(2024, 3, 1, 23), "b": datetime(2024, 3, 1, 23, 1), "c": datetime(1985, 1, 1)}
    for name, start in starts.items():
        write_scoring(scoring((10, 15) if name == "b" else (70, 75), start=start), tmp_path / f"{name}.edf")
    a, b, c = (tmp_path / f"{name}.edf" for name in starts)
    assert counts(agree(a, b)) == counts(agree(b, a)) == (1, 0, 0)
    assert counts(agree(a, b, "--start", "2024-03-01T22:00:00")) == (1, 0, 0)
    assert counts(agree(a, b, "--align", "start")) == (0, 1, 1)
    assert counts(agree(a, c, "--align", "start")) == (1, 0, 0)
    assert main(["agree", str(a), str(c)]) == 2
    assert "--align" in capsys.readouterr().err


def test_files_of_clock_times_without_dates_are_lined_up_over_midnight(tmp_path, agree):
    (tmp_path / "a.annot").write_text("arousal\t.\t23:59:00\t23:59:05\narousal\t.\t00:02:00\t00:02:08\n", "utf-8")
    (tmp_path / "b.annot").write_text("arousal\t.\t00:02:01\t00:02:05\n", "utf-8")
    result = agree(tmp_path / "a.annot", tmp_path / "b.annot")
    assert (counts(result), result["events"]["median_onset_difference"]) == ((1, 1, 0), 1)


@pytest.mark.parametrize(
    ("flags", "cause"), [(["--iou", "0.5"], "Add --rule iou"), (["--rule", "iou", "--iou", "50"], "at most 1")]
)
def test_senseless_flags_are_refused(tsv, capsys, flags, cause):
    file = str(tsv("a.tsv", [(1, 5)]))
    assert main(["agree", file, file, *flags]) == 2
    assert cause in capsys.readouterr().err


def test_agree_loads_nothing_heavy(tsv):
    file = str(tsv("a.tsv", [(1, 5)]))
    code = (
        "import sys; from wakeline.app.cli import main; main(sys.argv[1:]);"
        "sys.exit(any(name in sys.modules for name in ('PySide6', 'scipy', 'matplotlib')))"
    )
    assert subprocess.run([sys.executable, "-c", code, "agree", file, file], capture_output=True).returncode == 0
