import numpy as np
import pytest

from tests.detectors.helpers import beat_times, ecg_channel, filled, recording_of
from wakeline.model import Event, Scoring, no_progress
from wakeline.training.examples import NO_BAG, Preparation


def test_a_network_learns_neither_from_a_dead_lead_nor_from_the_part_without_labels(tmp_path):
    labels = range(30, 1200, 60)
    ecg = ecg_channel(beat_times(3600, [(at, at + 15) for at in labels]), 3600, 100)
    night, scoring = recording_of(filled(ecg, 300, 900, 0.0)), Scoring(events=tuple(Event(at, 8) for at in labels))
    how = Preparation(tmp_path, "rr-cnn", ("rr",), (0.0, 0.0), "auto", {})
    example = how.example("a", "a", night, scoring, no_progress)
    used = np.flatnonzero(example.read(())[1].bag != NO_BAG)
    assert not ((used >= 300) & (used < 900)).any()
    assert used.max() == pytest.approx(1200, abs=10)
    assert example.hours_analysed == pytest.approx(600 / 3600, abs=0.005)
    assert len(example.fingerprint) == 16
