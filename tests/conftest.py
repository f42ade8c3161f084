import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from wakeline.io.worker import NotPicklable, Worker

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Tests run side by side, one to a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and sample files beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real recordings in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Each test has its own settings and cache."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("WAKELINE_HOME", str(folder))
    return folder


@pytest.fixture(autouse=True)
def _no_detector_files(monkeypatch):
    """A process remembers the Python files that were named as detectors."""
    monkeypatch.setattr("wakeline.detectors.registry.FILES", [])


@pytest.fixture(autouse=True)
def _quick_detectors(request, monkeypatch):
    """The U-Net takes seconds on every night, so new reviews start with it only in the tests marked `auto`."""
    if not request.node.get_closest_marker("auto"):
        monkeypatch.setattr("wakeline.review.opening.starting_changes", lambda state: [])


@pytest.fixture(autouse=True)
def _features_in_a_thread(request, monkeypatch):
    """A worker process loads scipy anew for each night, so the window uses one only in the tests marked `worker`."""

    class NoWorker(Worker):
        def run(self, work, progress):
            raise NotPicklable

    if "qtbot" in request.fixturenames and not request.node.get_closest_marker("worker"):
        monkeypatch.setattr("wakeline.app.feature_jobs.Worker", NoWorker)
        monkeypatch.setattr("wakeline.widgets.cohort.walking.Worker", NoWorker)


@pytest.fixture(scope="session")
def _simulated_once(tmp_path_factory):
    from wakeline.simulated import write_demo

    path = tmp_path_factory.mktemp("simulated") / "night.edf"
    write_demo(path, hours=1.0)
    return path


@pytest.fixture
def night_file(_simulated_once, tmp_path):
    """A simulated hour with its scoring, in a folder of this test's own."""
    return Path(shutil.copy(_simulated_once, tmp_path))


@pytest.fixture
def no_pictures(monkeypatch):
    """A report's figures are not drawn again as SVG and PNG, which takes most of its time and has a test of its own."""
    monkeypatch.setattr("wakeline.reports.figure_files._save", lambda chart, width, path: None)


@pytest.fixture
def user(qtbot):
    """Someone at the keyboard and mouse of a fresh main window."""
    from tests.app.helpers import User

    someone = User(qtbot)
    yield someone
    someone.leave()


@pytest.fixture
def lsl(tmp_path_factory, monkeypatch):
    """pylsl, kept to the loopback. Every test that opens a stream must ask for it."""
    from tests.live.loopback import configured

    return configured(tmp_path_factory, monkeypatch)
