"""A stream in Python takes the leads that a recording would get."""

import numpy as np
import pytest

from wakeline import Stream, WakelineError

TIME = np.arange(12_000) / 100


def burst(at):
    return 60 * np.sin(2 * np.pi * 10 * TIME) * ((at <= TIME) & (at + 6 > TIME))


def test_a_lead_is_derived_from_its_electrodes():
    lead = np.random.default_rng(0).normal(0, 10, len(TIME)) + burst(40)
    # What both electrodes pick up is no arousal, and a column that is not read may be missing.
    rows = np.column_stack([burst(80), TIME * np.nan, lead + burst(80)])
    right = Stream("eeg", 100).push(lead)
    assert [round(notice.onset, -1) for notice in right] == [40, 40]
    stream = Stream("eeg", 100, labels=["M1", "ECG", "C4"])
    assert stream.channels == {"eeg": "C4-M1"}
    assert stream.push([]) + stream.push(rows[0]) + stream.push(rows[1:]) == right
    assert len(Stream("eeg", 100, labels=["M1", "ECG", "C4"], channels={"eeg": "C4"}).push(rows)) == 4
    with pytest.raises(WakelineError, match="each of the 3 labels"):
        stream.push(rows.T)
    with pytest.raises(WakelineError, match="Give labels"):
        Stream("eeg", 100, channels={"eeg": "C4-M1"})
