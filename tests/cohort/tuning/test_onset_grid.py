import pytest

import wakeline
from tests.cohort.helpers import work_here
from tests.detectors.helpers import eeg_night, events, falling_asleep, save_edf
from wakeline.app.cli import main
from wakeline.review.detection.presets import load_preset


def night(asleep):
    """A spell of 90 s that is scored as wake and fools the defaults, then sleep."""
    return eeg_night(falling_asleep(900, 50, [(60, 150), (asleep, 900)]), 50)


def test_the_grid_search_learns_to_wait_out_a_false_start(tmp_path, capsys, monkeypatch):
    work_here(monkeypatch)
    for name, epochs in (("ann", 12), ("bob", 15), ("cy", 18)):
        save_edf(
            tmp_path / f"{name}.edf", night(30 * epochs).channels, ["W"] * epochs + ["N1"] * 2 + ["N2"] * (28 - epochs)
        )
    save_edf(tmp_path / "late.edf", night(0).channels, ["N2"] * 30)
    assert main(["tune", str(tmp_path), "--detector", "onset", "-o", str(tmp_path / "fit.json")]) == 1
    out, err = capsys.readouterr()
    assert "3 nights: fitted 100.0%, cross-validated by person 100.0%" in out
    assert "late is left out" in err
    preset = load_preset(tmp_path / "fit.json")
    assert wakeline.tune(tmp_path, "onset").settings == preset.settings
    assert events("onset", night(400)).onset < 100
    assert events("onset", night(400), **preset.settings).onset == pytest.approx([420], abs=10)
