"""`export`, `demo` and `wakeline` itself, as a shell sees them."""

import os
import subprocess
import sys

import pytest

import wakeline
from tests.review.helpers import write_night
from wakeline.app.cli import COMMANDS, main
from wakeline.model import Stage
from wakeline.review.edits import editing
from wakeline.review.opening import open_review


def without_display(*words):
    names = ("DISPLAY", "WAYLAND_DISPLAY")
    env = {name: value for name, value in os.environ.items() if name not in names} | {"QT_QPA_PLATFORM": "offscreen"}
    return subprocess.run([sys.executable, *map(str, words)], env=env, capture_output=True, text=True, check=False)


def test_export_writes_the_corrections_while_the_night_is_open(tmp_path):
    review = open_review([night := write_night(tmp_path / "night.edf")])
    editing.set_stage(review, [0], Stage.R)
    words = ["export", night, tmp_path / "out.tsv", "--agreement", tmp_path / "a.json", "--history", tmp_path / "h.csv"]
    assert main(list(map(str, words))) == 0
    review.close()
    grid = wakeline.read_scoring(tmp_path / "out.tsv").hypnogram
    assert (grid.stage(0), grid.label(5)) == (Stage.R, "Sleep stage 4")
    assert all((tmp_path / name).stat().st_size for name in ("a.json", "h.csv", "out_changes.csv"))


def test_export_with_signals(tmp_path):
    night = write_night(tmp_path / "night.edf")
    assert main(["export", str(night), str(tmp_path / "out.h5"), "--with-signals", "--no-date"]) == 0
    written = wakeline.read_recording(tmp_path / "out.h5")
    assert (written.start, written.duration, len(written.scoring.events)) == (None, 240, 3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["export", "no.edf", "o.tsv"], "no such file"), (["detcet"], "no such file or command"), ([], "no display")],
)
def test_a_refusal_is_one_line_and_status_2(words, cause, capsys, monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM")
    monkeypatch.setattr("wakeline.app.commands.view.has_display", lambda: False)
    assert main(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_demo_runs_with_no_display(home):
    done = without_display("-m", "wakeline", "demo")
    assert (done.returncode, done.stderr) == (0, "")
    assert "simulated" in done.stdout
    written = [line.removeprefix("Wrote ") for line in done.stdout.splitlines() if line.startswith("Wrote ")]
    assert {os.path.splitext(name)[1] for name in written} == {".tsv", ".edf", ".csv", ".json", ".png"}  # noqa: PTH122
    assert all((home / name).stat().st_size for name in written)


def test_only_the_window_imports_qt_and_nothing_heavy_loads_before_it_is_used():
    commands = ", ".join(f"wakeline.app.commands.{name}" for name in COMMANDS)
    code = (
        f"import sys, wakeline, {commands}; wakeline.detect; assert 'PySide6' not in sys.modules;"
        "import wakeline.app.window, wakeline.app.actions as a, wakeline.detectors as d;"
        "a.action_table(); d.all_detectors();"
        "print(*{'scipy', 'torch', 'pandas', 'h5py', 'matplotlib', 'onnxruntime', 'dask', 'wfdb'}"
        "& set(sys.modules))"
    )
    done = without_display("-c", code)
    assert (done.stdout.strip(), done.stderr) == ("", "")
