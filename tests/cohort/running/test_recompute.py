import importlib
import sys

from tests.cohort.helpers import LABELS, MOVES, head_night, rows_of, work_here
from wakeline.app.cli import main
from wakeline.cohort.running import config
from wakeline.detectors import registry

PLUGIN = """
import numpy as np
import counting_helper
from wakeline.detectors import Detector
from wakeline.model import Detection, Spans

class Counting(Detector):
    id = title = summary = "counting"
    def features(self, inputs, settings, progress):
        return {"onsets": 20.0 * np.arange(counting_helper.COUNT)}
    def decide(self, features, settings, context):
        return Detection(events=Spans.of(features["onsets"], features["onsets"] + 3))
    def evidence(self, features, settings, context):
        return ()
"""


def test_a_plug_ins_new_code_and_the_flag_both_recompute(tmp_path, monkeypatch, request):
    work_here(monkeypatch)
    head_night(tmp_path / "nights/a.edf", MOVES, LABELS)
    (tmp_path / "counting_plugin.py").write_text(PLUGIN, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    request.addfinalizer(config._detector.cache_clear)

    def install(count):
        """As a new process would find it."""
        (tmp_path / "counting_helper.py").write_text(f"COUNT = {count}", encoding="utf-8")
        importlib.invalidate_caches()
        for name in ("counting_plugin", "counting_helper"):
            sys.modules.pop(name, None)
        plugins = {"counting": importlib.import_module("counting_plugin").Counting()}
        monkeypatch.setattr(registry, "_plugins", lambda: (plugins, ()))
        config._detector.cache_clear()

    def events(*flags):
        words = ["batch", str(tmp_path / "nights"), "--detector", "counting", "-o", str(tmp_path / "out")]
        assert main([*words, *flags]) == 0
        return int(rows_of(tmp_path / "out/nights.csv")[0]["events"])

    install(2)
    assert events() == 2
    install(12)
    assert events() == 12
    # A change that no file shows.
    sys.modules["counting_helper"].COUNT = 5
    assert (events(), events("--recompute"), events()) == (12, 5, 5)
