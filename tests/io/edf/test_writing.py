import sys

import edfio
import numpy as np
import pytest

from wakeline.io.recordings.edf.export import refusal_by_edflib
from wakeline.io.recordings.write import write_recording
from wakeline.model import Channel, Kind, Recording, Scoring

VALUES = np.linspace(-5.115, 5.115, 300)
NIGHT = Recording((Channel.from_array("C4-M1", Kind.EEG, 100, "uV", VALUES),), 3.0)


@pytest.mark.parametrize(("suffix", "read", "step"), [(".edf", edfio.read_edf, 2e-4), (".bdf", edfio.read_bdf, 1e-6)])
def test_a_recording_is_exported_where_pyedflib_is_missing(tmp_path, monkeypatch, suffix, read, step):
    monkeypatch.setitem(sys.modules, "pyedflib", None)
    write_recording(NIGHT, Scoring(), path := tmp_path / f"night{suffix}")
    (signal,) = read(path).signals
    assert (signal.label, signal.physical_dimension, signal.sampling_frequency) == ("C4-M1", "uV", 100)
    np.testing.assert_allclose(signal.data, VALUES, atol=step)


def test_edflib_is_asked_about_an_export(tmp_path):
    pytest.importorskip("pyedflib")
    write_recording(NIGHT, Scoring(), path := tmp_path / "night.edf")
    assert refusal_by_edflib(path) == ""
    path.write_bytes(path.read_bytes().replace(b"Startdate", b"Startdatx"))
    assert "compliant" in refusal_by_edflib(path)
