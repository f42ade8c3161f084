"""`wakeline.view`: the window from a script, and the guide and examples that use it."""

import gc
import runpy
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import wakeline
from tests.api.test_arrays_and_mne import MICROVOLTS, NIGHT, times
from tests.api.test_promised_names import Bursts
from tests.app.helpers import User
from tests.detectors.methods.test_scores import write_table
from wakeline import Event, Scoring, Stage
from wakeline.app.window import MainWindow

ROOT = Path(__file__).parents[2]
LABELS = Scoring(events=(Event(40.0, 5.0), Event(150.0, 8.0)))


class Visitor(User):
    """Someone at the window that the script has opened."""

    def start(self):
        self.window = next(w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow) and w.isVisible())
        self.activate()
        self.wait()


@pytest.fixture
def at_the_window(qtbot):
    @contextmanager
    def visit(work=lambda user: None):
        failures = []

        def arrive():
            user = Visitor(qtbot)
            try:
                work(user)
            except BaseException as error:  # noqa: BLE001 (raised again in the test)
                failures.append(error)
            failures.extend(user.failures)
            user._watch.stop()
            user.window.close()

        QTimer.singleShot(0, arrive)
        yield
        if failures:
            raise failures[0]

    return visit


def test_edits_to_a_night_in_memory_come_back_and_are_found_again(at_the_window):
    before = (sys.excepthook, sys.getswitchinterval(), gc.isenabled())
    model = wakeline.from_scores(0.4 * (np.abs(np.arange(240) - 153) < 4), rate=1)

    def reject_the_missed_one(user):
        assert (user.review.active, user.review.editing.base.events) == ("scores", LABELS.events)
        user.press("N", "X")

    with at_the_window(reject_the_missed_one):
        corrected = wakeline.view(NIGHT, LABELS, detector=model, settings={"threshold": 0.3})
    assert times(corrected) == [(150, 8)]
    assert (sys.excepthook, sys.getswitchinterval(), gc.isenabled()) == before
    same_data = wakeline.from_arrays({"C4-M1": MICROVOLTS * 1e-6}, rate=128, unit="V")

    def look(user):
        assert len(user.review.tuning.detection("scores").events) == 1

    with at_the_window(look):
        assert times(wakeline.view(same_data, LABELS)) == [(150, 8)]
    with at_the_window():
        assert times(wakeline.view(same_data, Scoring(events=(Event(9.0, 4.0),)))) == [(9, 4)]
    with at_the_window():
        assert times(wakeline.view(same_data, LABELS)) == [(150, 8)]
    with at_the_window():
        assert times(wakeline.view(wakeline.from_arrays({"C4-M1": MICROVOLTS[::-1]}, 128, "uV"), LABELS)) == times(
            LABELS
        )


def test_a_file_keeps_its_review_beside_it_and_an_instance_gets_a_lane(at_the_window, night_file, tmp_path):
    def stage(user):
        assert len(user.review.tuning.detection("bursts").events)
        user.press("R")

    with at_the_window(stage):
        corrected = wakeline.view(night_file, detector=Bursts())
    assert corrected.hypnogram.stages[0] == Stage.R != wakeline.read_scoring(night_file).hypnogram.stages[0]
    assert night_file.with_name("night.edf.wakeline").is_file()


def test_edits_outlive_a_crash_and_another_qt_is_kept_apart(tmp_path):
    """The window's own process is given a reviewer who stages an epoch, and is then killed or closes the window."""
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "if 'wakeline.app.from_python' in sys.orig_argv:\n"
        "    from PySide6.QtCore import QTimer\n"
        "    from wakeline.app.window import MainWindow\n"
        "    def work(window):\n"
        "        window.commands.run(os.environ['ACTION'])\n"
        "        os._exit(9) if os.environ['ACTION'] == 'stage_N3' else window.close()\n"
        "    MainWindow.show_window = lambda self: (self.show(), QTimer.singleShot(0, lambda: work(self)))\n",
        encoding="utf-8",
    )
    script = (
        "import os, sys, numpy, wakeline\n"
        "sys.modules['PyQt6.QtCore'] = sys\n"
        "night = wakeline.from_arrays({'Cz': numpy.sin(numpy.arange(9000))}, 100, 'uV')\n"
        "os.environ.update(PYTHONPATH=sys.argv[1], ACTION='stage_N3')\n"
        "try:\n"
        "    wakeline.view(night)\n"
        "except wakeline.WakelineError as error:\n"
        "    print(error)\n"
        "os.environ['ACTION'] = 'redo'\n"
        "print(wakeline.view(night).hypnogram.is_scored, 'PySide6' in sys.modules)\n"
    )
    done = subprocess.run([sys.executable, "-c", script, str(tmp_path)], cwd=ROOT, capture_output=True, text=True)
    assert "ended unexpectedly" in done.stdout and done.stdout.endswith("True False\n"), done.stderr


def test_the_guide_goes_from_a_raw_and_probabilities_to_corrected_annotations(at_the_window, night_file, monkeypatch):
    code = (ROOT / "docs/python.md").read_text(encoding="utf-8").split("```python norun\n")[1].split("```")[0]
    assert len(code.splitlines()) < 20
    monkeypatch.chdir(night_file.parent)
    write_table(Path("probabilities.csv"), night_file, high=0.3, keep=slice(1, None))
    labels, names = wakeline.read_scoring(night_file), {}

    def reject_the_missed_one(user):
        assert user.review.comparison().fitted
        user.press("N", "X")

    with at_the_window(reject_the_missed_one):
        exec(code, names)
    assert 0.1 <= names["tuned"].settings["threshold"] < 0.3
    assert wakeline.detect(names["raw"], names["model"], names["tuned"].settings).fitted
    assert isinstance(names["annotations"], mne.Annotations)
    saved = wakeline.read_scoring(mne.read_annotations("corrected-annot.fif"))
    np.testing.assert_allclose(times(saved), times(labels)[1:], atol=2e-3)
    assert list(saved.hypnogram.stages) == list(labels.hypnogram.stages)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.stem)
def test_examples(script, at_the_window, night_file, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [script.name, str(night_file)])
    if "wakeline.view(" in script.read_text(encoding="utf-8"):
        with at_the_window():
            runpy.run_path(str(script), run_name="__main__")
    else:
        runpy.run_path(str(script), run_name="__main__")
    assert float(capsys.readouterr().out.split("F1 ")[-1].split()[0]) > 0.5
