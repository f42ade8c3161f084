"""WFDB annotations that the wfdb package wrote: with codes of their own, and at low rates."""

from dataclasses import replace

import numpy as np
import pytest

from tests.io.scorings.helpers import recording, spans, stage_texts
from tests.io.scorings.patch.test_random_edits import meaning, restaged
from wakeline.io.scorings import read_scoring, write_scoring
from wakeline.model import Event, Stage


def written(folder, samples, symbols, rate, **more):
    import wfdb

    wfdb.wrann("n", "atr", np.array(samples), symbols, fs=rate, write_dir=str(folder), **more)
    return read_scoring(folder / "n.atr", recording=recording(90.0))


@pytest.mark.parametrize("format", ["source", "wfdb"])
def test_a_files_own_codes_mean_what_it_defines(tmp_path, format):
    labels = [(42, "g", "arousal"), (43, "z", "cuff inflates"), (44, "K", "N2")]
    scoring = written(tmp_path, [10, 500, 900, 3000], ["g", "N", "z", "K"], 100, custom_labels=labels)
    assert [(event.onset, event.kind) for event in scoring.events] == [
        (0.1, "arousal"),
        (5, "beat"),
        (9, "cuff inflates"),
    ]
    assert stage_texts(scoring) == ["unscored", "N2", "N2"]
    moved = replace(scoring.events[0], onset=20.0)
    corrected = replace(restaged(scoring, {1: Stage.R}), events=(moved, *scoring.events[1:]))
    write_scoring(corrected, copy := tmp_path / "copy.atr", format=format, recording=recording(90.0))
    assert meaning(read_scoring(copy, recording=recording(90.0))) == meaning(corrected)


@pytest.mark.parametrize(("rate", "onset"), [(1, 1.0), (10, 0.1), (250, 0.0)])
@pytest.mark.parametrize("format", ["source", "wfdb"])
def test_sample_one_is_the_start_only_where_that_is_no_time_at_all(tmp_path, rate, onset, format):
    scoring = written(tmp_path, [1, 5 * rate], ['"', '"'], rate, aux_note=["(arousal", "arousal)"])
    assert spans(scoring) == [(onset, 5 - onset)]
    corrected = replace(scoring, events=(*scoring.events, Event(0.0, 20.0, "artefact")))
    assert "rounded" not in " ".join(write_scoring(corrected, copy := tmp_path / "copy.atr", format=format))
    assert meaning(read_scoring(copy)) == meaning(corrected)
