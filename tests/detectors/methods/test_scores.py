"""The detector `scores`, from its table to a cohort's figures."""

import csv
import json
import os
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wakeline
from tests.cohort.helpers import head_night
from tests.detectors.helpers import artefacts, recording_of
from wakeline.agreement import compare
from wakeline.app.cli import main
from wakeline.cohort import discover
from wakeline.cohort.finding.manifest import write_manifest
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.workers import Here
from wakeline.cohort.tuning.live_figures import LiveCohort
from wakeline.detectors import MissingChannels, get_detector
from wakeline.detectors.methods.scores import Scores
from wakeline.io.score_tables import is_score_table, read_scores
from wakeline.model import Channel, FileError, Kind, Stage
from wakeline.model.scores import ScoreSeries
from wakeline.review.detection.run import run_detector

NIGHT = recording_of(Channel.from_array("Light", Kind.LIGHT, 1, "", np.arange(120.0)))


def write_table(path, night, high=0.8, low=0.1, keep=slice(None)):
    """A model that is sure of the night's arousals, or of those in `keep`."""
    times = np.arange(3600)
    scores = np.full(3600, low)
    for event in wakeline.read_scoring(night).events_of("arousal")[keep]:
        scores[(times >= event.onset - 1) & (times < event.end)] = high
    path.write_text("time,score\n" + "".join(f"{t},{s}\n" for t, s in zip(times, scores, strict=True)), "utf-8")
    return path


def found(times, scores, scoring=None, **settings):
    return run_detector(
        Scores(series=ScoreSeries.of(np.array(times, float), np.array(scores))), NIGHT, settings, scoring
    )


def spans(outcome):
    return list(zip(outcome.detection.events.onset.round(6), outcome.detection.events.end.round(6), strict=True))


def rows(folder):
    with (folder / "nights.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["detector"]: row for row in csv.DictReader(file)}


def test_a_score_holds_from_its_time_to_the_next():
    times = np.arange(10.5, 60, 0.5)
    scores = 0.9 * ((times >= 20) & (times < 25)) + 0.6 * ((times >= 40) & (times < 42))
    assert spans(found(times, scores)) == [(20, 25)]
    assert spans(found(times, scores, min_duration=0)) == [(20, 25), (40, 42)]
    assert spans(found(times, scores, min_duration=0, threshold=0.7)) == [(20, 25)]
    assert spans(found(times, scores, merge=16)) == [(20, 42)]
    assert spans(found(times, scores, artefacts((18, 23)))) == []
    assert "only 41%" in found(times, scores).warnings[0]


def test_rows_that_are_left_out_are_no_event_and_uneven_ones_hold():
    assert spans(found([0, 1, 2, 3, 50, 51, 52, 53], [0.9] * 8)) == [(0, 4), (50, 54)]
    uneven = found([0, 4, 9.2, 12, 17.6, 21], [0, 0, 0.9, 0.9, 0, 0])
    assert spans(uneven) == [(9.2, 17.6)]
    assert any("not evenly spaced" in warning for warning in uneven.warnings)


@given(st.sampled_from([1 / 30, 0.2, 1, 3, 50, 128]), st.floats(0, 9), st.integers(0, 999))
def test_rounded_shuffled_and_thinned_rows_come_back_to_their_times(rate, onset, seed):
    rng = np.random.default_rng(seed)
    kept = rng.permutation(np.flatnonzero(rng.random(2000) < 0.9))
    series = ScoreSeries.of(np.round(onset + kept / rate, 3), kept.astype(float))
    known = np.flatnonzero(~np.isnan(series.values))
    assert not series.uneven and len(known) == len(kept)
    np.testing.assert_allclose(series.onset + known / series.rate, onset + series.values[known] / rate, atol=1e-3)


def test_scores_for_sleep_give_epochs():
    stages = found([0, 30, 60], [0.2, 0.9, 0.6], finds="sleep", threshold=0.7).detection.hypnogram.stages
    assert list(stages) == [Stage.W, Stage.SLEEP, Stage.W, Stage.UNSCORED]


def test_times_in_milliseconds_are_refused():
    with pytest.raises(MissingChannels, match="Give them in seconds"):
        found(np.arange(0, 120_000, 1000), np.zeros(120))


@pytest.mark.parametrize(
    "text",
    [
        "time,score\n0,0.25\n1,\n2,0.5\n",
        ",time,probability\n0,0.0,0.25\n1,1.0,nan\n2,2.0,0.5\n",
        "Time (s);Score\r\n0;0,25\r\n1;n/a\r\n2;0,5\r\n",
        "My model,\n# version 2\ntime,score\n0,0.25\n1,\n2,0.5\n",
        "# time score\n0.0e+00 2.5e-01\n1 nan\n2 .5\n",
        "p_arousal\tonset\n0.5\t2\n0.25\t0\nNA\t1\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tables_as_programs_write_them(tmp_path, text, encoding):
    (path := tmp_path / "night_scores.csv").write_bytes(text.encode(encoding))
    assert is_score_table(path)
    np.testing.assert_equal(read_scores(path).values, [0.25, np.nan, 0.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("0,0.5\n1,0.5\n", "needs a header"),
        ("time_ms,score\n0,0.5\n1000,0.5\n", "in seconds"),
        ("time,a,b\n0,0.5,0.1\n1,0.5,0.1\n", "has the columns"),
        ("time,score\n0,0,5\n1,0,25\n", "line 2 has 3 cells"),
        ("time,score\n0,0.5\n1,high\n", "line 3 has 'high'"),
        ("time,score\n#REF!,0.5\n1,0.5\n2,0.5\n", "line 2 has '#REF!'"),
        ("time,score\n0,0.5\n0,0.6\n", "0 s twice"),
        ("time,score\n0,0.5\n1,inf\n", "infinite"),
        ("time,score\n0,0.5\n1e-9,0.5\n2e-9,0.5\n9000,0.5\n", "the limit is"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, cause):
    (path := tmp_path / "night_scores.csv").write_text(text, "utf-8")
    with pytest.raises(FileError, match=cause):
        read_scores(path)


@pytest.mark.parametrize("text", ["time,score\n0,2\n30,3\n", "time,score\n0,W\n30,N1\n", "time,eeg\n0,0.5\n0.01,0.2\n"])
def test_stages_and_signals_are_not_taken_for_scores(tmp_path, text):
    (path := tmp_path / "table.csv").write_text(text, "utf-8")
    assert not is_score_table(path)


def test_what_detect_writes_is_read_back_and_tuned_on_its_own_scale(night_file, tmp_path, capsys):
    table, out = night_file.with_name("night_scores.csv"), tmp_path / "out"
    out.mkdir()
    detect = ["detect", str(night_file), "-o", str(out / "found.tsv"), "--detector"]
    assert main([*detect, "scores"]) == 2
    assert "NIGHT_scores.csv" in capsys.readouterr().err
    assert main([*detect, "hr", "--scores", str(table)]) == 0
    assert main([*detect, "scores", "--set", "threshold=8", "--scores", str(out / "again.csv")]) == 0
    assert (out / "again.csv").read_bytes() == table.read_bytes()
    assert main([*detect, "scores", "--scores", str(table)]) == 2
    shutil.rmtree(out)

    write_table(table, night_file, high=-2.0, low=-6.0)
    assert main(["tune", str(tmp_path), "--detector", "scores", "--jobs", "1", "-o", str(tmp_path / "fit.json")]) == 0
    preset = json.loads((tmp_path / "fit.json").read_text("utf-8"))
    assert -6 <= preset["settings"]["threshold"] < -2
    assert preset["origin"]["fitted"]["f1"]["value"] == 1


def test_two_models_are_compared_and_a_changed_table_is_read_again(night_file, tmp_path):
    table = write_table(night_file.with_name("night_scores.csv"), night_file)
    write_table(night_file.with_name("night_scores-half.csv"), night_file, keep=slice(0, None, 2))
    batch = ["batch", str(tmp_path), "--detector", "scores,scores-half", "--jobs", "1", "-o", str(tmp_path / "out")]
    assert main(batch) == 0
    first = rows(tmp_path / "out")
    assert float(first["scores"]["sensitivity"]) == 1 and 0.4 < float(first["scores-half"]["sensitivity"]) < 0.6
    nights, live, config = (
        discover(tmp_path).nights,
        LiveCohort(),
        RunConfig("scores", get_detector("scores").settings()),
    )
    assert [night.name for night in nights] == ["night"]
    live.load(nights, config, Here())
    before = table.stat()
    write_table(table, night_file, high=0.2)
    os.utime(table, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert table.stat().st_size == before.st_size
    assert main(batch) == 0
    assert float(rows(tmp_path / "out")["scores"]["sensitivity"]) == 0
    os.utime(table)
    assert live.missing(nights, config) == list(nights)


def test_a_manifest_names_the_tables(night_file, tmp_path):
    write_table(tmp_path / "a.csv", night_file)
    (manifest := tmp_path / "nights.tsv").write_text("recording\tscores\tScores_CNN\nnight.edf\ta.csv\tgone.csv\n")
    write_manifest(discover(manifest), tmp_path / "again.csv")
    words = ["--detector", "scores", "--detector", "scores-cnn", "--jobs", "1", "-o", str(tmp_path / "out")]
    assert main(["batch", str(tmp_path / "again.csv"), *words]) == 1
    results = rows(tmp_path / "out")
    assert float(results["scores"]["f1"]) == 1 and results["scores-cnn"]["status"].startswith("gone.csv")


@pytest.mark.parametrize("rate", [1, 10, 1 / 3])
def test_time_without_scores_is_out_of_the_counts_and_the_hours(rate):
    times = np.arange(round(120 * rate)) / rate
    times = times[((times >= 15) & (times < 45)) | ((times >= 60) & (times < 90))]
    # One event ends where the scores do, and one begins where they begin again.
    outcome = found(times, ((times >= 39) & (times < 66)) * 1.0)
    labels = wakeline.Scoring(events=tuple(wakeline.Event(onset, 4) for onset in (5, 20, 40, 50, 61, 100)))
    compared = compare(labels, outcome.detection, duration=120)
    assert (compared.events.sensitivity, compared.events.precision) == (2 / 3, 1)
    assert compared.hours_analysed == pytest.approx(60 / 3600)


def test_a_cohort_counts_only_the_time_that_has_scores(tmp_path):
    head_night(tmp_path / "c/a.edf", [], [100, 400])
    rows = "".join(f"{time},{int(100 <= time < 105)}\n" for time in range(300))
    (tmp_path / "c/a_scores.csv").write_text(f"time,score\n{rows}", "utf-8")
    (row,) = wakeline.batch(tmp_path / "c", "scores")
    assert (row["sensitivity"], row["hours_analysed"]) == (1, pytest.approx(300 / 3600, abs=1e-3))
