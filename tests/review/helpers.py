"""A small night whose every label is known, for tests of the review."""

import datetime

import numpy as np
from pyedflib import highlevel

STAGES = ["W", "W", "N1", "N2", "N2", "4", "R", "R"]
AROUSALS = [(95.0, 5.0), (130.0, 8.0)]


def write_night(path, seed=0):
    """240 s of one EEG, with `STAGES`, `AROUSALS` and an apnoea."""
    signal = np.random.default_rng(seed).normal(0, 20, (1, 24000))
    header = highlevel.make_header(startdate=datetime.datetime(2024, 3, 1, 23, 58))
    header["annotations"] = [
        *([30 * index, 30, f"Sleep stage {stage}"] for index, stage in enumerate(STAGES)),
        *([onset, duration, "Arousal (ASDA)"] for onset, duration in AROUSALS),
        [100, 12, "Obstructive apnea"],
    ]
    highlevel.write_edf(str(path), signal, highlevel.make_signal_headers(["EEG C4-M1"], sample_frequency=100), header)
    return path


def content(scoring):
    grid = scoring.hypnogram
    return grid.onset, grid.stages.tolist(), [grid.label(index) for index in range(len(grid))], scoring.events
