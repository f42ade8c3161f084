"""Scorers against each other, on real scorers and on nights worked by hand."""

import json
import shutil

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from tests.cohort.helpers import LABELS, MOVES, head_night, reviewing, rows_of, work_here, write_labels
from wakeline.app.cli import main
from wakeline.model import Stage
from wakeline.review.edits.editing import set_stage
from wakeline.review.edits.scorings import start_scoring


def scorers(*words):
    return main(["scorers", *map(str, words)])


def stage(path, letters):
    path.parent.mkdir(parents=True, exist_ok=True)
    names = {"W": "W", "R": "R", "1": "N1", "2": "N2", "3": "N3"}
    rows = (f"{30 * at}\t30\t{names[letter]}\n" for at, letter in enumerate(letters))
    path.write_text("onset\tduration\ttrial_type\n" + "".join(rows), encoding="utf-8")


def test_the_five_scorers_of_dodh(shared, tmp_path, capsys):
    folder = shared / "data" / "dodh"
    assert scorers(folder, "-o", tmp_path / "out") == 0
    pairs = rows_of(tmp_path / "out" / "pairs.csv")
    kappas = [float(row["stage_kappa"]) for row in pairs]
    assert (len(kappas), round(np.median(kappas), 3), round(np.mean(kappas), 3)) == (250, 0.734, 0.701)
    assert " 250  0.701 " in capsys.readouterr().out

    row = rows_of(tmp_path / "out" / "consensus.csv")[0]
    own, *others = (np.array(json.loads(f.read_bytes())) for f in sorted(folder.glob(f"*/{row['night']}.json")))
    votes = np.array([(np.array(others) == code).sum(axis=0) for code in range(5)])
    kept = (votes.max(axis=0) >= 3) & (own >= 0)
    assert float(row["stage_kappa"]) == pytest.approx(cohen_kappa_score(own[kept], votes.argmax(axis=0)[kept]))


def test_a_model_among_the_files_has_no_vote_and_meets_each_humans_consensus(tmp_path, capsys):
    for who, letters in {"ann": "WW2222RR", "bo": "WW2223RR", "cy": "W12223RR", "model": "WW2222RW"}.items():
        stage(tmp_path / "in" / f"night_1_{who}.tsv", letters)
    words = ("--layout", "{night}_{scorer}", "--detector", "model", "-o", tmp_path / "out", "--report")
    assert scorers(tmp_path / "in", *words) == 0
    rows = rows_of(tmp_path / "out" / "consensus.csv")
    assert {(row["scorer"], row["left_out"]): float(row["stage_accuracy"]) for row in rows} == {
        ("ann", "ann"): 6 / 7,
        ("bo", "bo"): 1,
        ("cy", "cy"): 6 / 7,
        ("model", "ann"): 5 / 7,
        ("model", "bo"): 5 / 6,
        ("model", "cy"): 6 / 7,
    }
    assert "model − the humans" in capsys.readouterr().out
    assert (tmp_path / "out" / "scorers.pdf").stat().st_size


def test_with_signals_a_detector_is_run_and_a_reviews_scorers_count(tmp_path, monkeypatch):
    work_here(monkeypatch)
    night = head_night(tmp_path / "in" / "n1.edf", MOVES, None)
    write_labels(tmp_path / "in" / "ann" / "n1.tsv", LABELS)
    write_labels(tmp_path / "in" / "bo" / "n1.tsv", LABELS[:4])
    with reviewing(night) as review:
        start_scoring(review, "Cy")
        set_stage(review, range(10), Stage.N2)
    assert scorers(tmp_path / "in", "--detector", "acc", "-o", tmp_path / "out") == 0
    pairs = {(row["reference"], row["scorer"]): row for row in rows_of(tmp_path / "out" / "pairs.csv")}
    assert float(pairs["ann", "bo"]["arousal_f1"]) == pytest.approx(8 / 9)
    assert float(pairs["ann", "acc"]["arousal_precision"]) == 5 / 8
    assert (pairs["Cy", "ann"]["arousal_f1"], pairs["Cy", "ann"]["hours_compared"]) == ("", "0.0833")


def test_a_scorer_who_stopped_halfway_has_missed_nothing(tmp_path):
    write_labels(tmp_path / "ann" / "n1.tsv", LABELS)
    write_labels(tmp_path / "bo" / "n1_events.tsv", LABELS[:3], seconds=300)
    assert scorers(tmp_path / "ann", tmp_path / "bo", "-o", tmp_path / "out") == 0
    assert [row["arousal_f1"] for row in rows_of(tmp_path / "out" / "pairs.csv")] == ["1.0"]


def test_a_broken_file_stops_nothing_else_and_refusals_name_the_way_out(tmp_path, capsys):
    for who in ("ann", "bo", "cy"):
        stage(tmp_path / who / "n1.tsv", "W22R")
    (tmp_path / "cy" / "n1.tsv").write_bytes(b"\0\1")
    assert scorers(tmp_path) == 1
    assert scorers(tmp_path, "--detector", "eeg") == 2
    assert scorers(tmp_path, "-o", tmp_path / "ann") == 2
    shutil.rmtree(tmp_path / "cy")
    assert scorers(tmp_path, "--layout", "{night}_{scorer}") == 2
    told = capsys.readouterr().err
    assert all(text in told for text in ("n1.tsv", "--recordings", "new folder", "--layout"))


def test_signals_may_lie_elsewhere_or_be_paired_in_a_manifest(tmp_path, monkeypatch):
    work_here(monkeypatch)
    head_night(tmp_path / "edfs" / "N1.edf", MOVES, None)
    for who, labels in (("ann", LABELS), ("bo", LABELS[1:])):
        write_labels(tmp_path / "labels" / who / "N1.tsv", labels)
    (tmp_path / "list.csv").write_text("recording,scoring\nedfs/N1.edf,labels/ann/N1.tsv|labels/bo/N1.tsv\n")
    for words in ([tmp_path / "labels", "--recordings", tmp_path / "edfs"], [tmp_path / "list.csv"]):
        assert scorers(*words, "--detector", "auto", "-o", tmp_path / "out") == 0
        pairs = [(row["reference"], row["scorer"]) for row in rows_of(tmp_path / "out" / "pairs.csv")]
        assert pairs == [("ann", "bo"), ("ann", "auto"), ("bo", "auto")]
        assert float(rows_of(tmp_path / "out" / "scored_nights.csv")[0]["hours_analysed"]) == pytest.approx(1 / 6)
