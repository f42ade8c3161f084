"""Trackers' light sleep, NREM, and comparing two scorings in the finest classes that both have."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import wakeline
from wakeline.agreement import compare
from wakeline.agreement.summary import summarise
from wakeline.io.labels.maps import remember_labels
from wakeline.io.labels.rows import scoring_from_annotations
from wakeline.model import Hypnogram, Scoring, Stage, WakelineError
from wakeline.reports.night.tables import class_table, night_table


def scored(text):
    return Scoring(Hypnogram.of(map(Stage.from_text, text.split())))


def texts(scoring):
    return " ".join(Stage(stage).text for stage in scoring.hypnogram.stages)


FIXTURES = Path(__file__).parents[1] / "fixtures/scorings"
PSG = scored("W W N1 N2 N2 N3 N3 R R N2")


@pytest.mark.parametrize(
    ("test", "classes", "accuracy"),
    [
        ("W W N2 N2 N2 N3 N3 R R N1", "W N1 N2 N3 R", 0.8),
        ("W W light light N3 N3 N3 R R light", "W light N3 R", 0.9),
        ("W W light N2 N1 N3 N3 R R light", "W light N3 R", 1.0),
        ("W nrem nrem nrem nrem nrem nrem R R nrem", "W nrem R", 0.9),
    ],
)
def test_stages_are_compared_in_the_finest_shared_classes(test, classes, accuracy):
    for sides in ((PSG, scored(test)), (scored(test), PSG)):
        found = compare(*sides).stages
        assert (found.to_dict()["classes"], found.count, found.accuracy) == (classes.split(), 10, accuracy)


def test_a_stray_wide_epoch_is_left_out_and_told():
    comparison = compare(scored("N2 " * 40), scored("N2 " * 39 + "nrem"))
    assert (len(comparison.stages.classes), comparison.stages.left_out, comparison.sleep_wake.left_out) == (5, 1, 0)
    assert "left out of that: 1" in comparison.notes[0]


def test_the_headline_names_the_classes_and_what_was_left_out():
    found = compare(PSG, scored("W W light light" + " unscored" * 6)).stages
    assert class_table("Stages", found).title == (
        "Stages (W, light, N3, R): accuracy 100.0 %, kappa 1.00 on 4 of 10 epochs"
    )


def test_a_tracker_tells_no_n1_and_a_laboratory_tells_light_sleep():
    tracker, lab = summarise(scored("W light light N3 R")), summarise(PSG)
    assert (tracker.n1, tracker.n2, tracker.light, tracker.nrem, tracker.total_sleep_time) == (None, None, 1, 1.5, 2)
    assert (lab.n1, lab.n2, lab.light, lab.nrem) == (0.5, 1.5, 2, 3)
    assert "Light" not in night_table({"lab": lab}).to_text()
    assert "Light" in night_table({"lab": lab, "tracker": tracker}).to_text()


def test_other_programs_sevens_and_eights_are_no_stages():
    with pytest.raises(WakelineError, match="8 is no stage"):
        Hypnogram.of([0, 8])
    assert list(Hypnogram.of(scored("light nrem").hypnogram.stages).stages) == [Stage.LIGHT, Stage.NREM]


@pytest.mark.parametrize(
    ("rows", "stages", "events"),
    [
        ([(0, None, "Awake"), (60, None, "Light"), (90, None, "Deep")], "W W light N3", []),
        ([(0, 30, "N2"), (30, 30, "Light sleep"), (60, 30, "NREM"), (90, 30, "Deep sleep")], "N2 light nrem N3", []),
        ([(0, 30, "N2"), (30, 30, "light")], "N2 light", []),
        ([(0, 60, "N2"), (30, 30, "Light")], "N2 N2", ["Light"]),
        ([(0, 60, "W"), (31, 2, "Light")], "W W", ["Light"]),
        ([(0, None, "N2"), (31, None, "Light"), (60, None, "R")], "N2 N2 R", ["Light"]),
        ([(3, 0.5, "light"), (9, 0.5, "tone")], "", ["light", "tone"]),
    ],
)
def test_light_is_a_stage_or_a_lamp_by_its_company(rows, stages, events):
    scoring = scoring_from_annotations(rows)
    assert (texts(scoring), [event.label for event in scoring.events]) == (stages, events)


@pytest.mark.parametrize("name", ["a.tsv", "a.csv", "a.edf", "a.h5", "a.eannot", "a.xml", "a.annot"])
def test_wide_stages_come_back_or_their_loss_is_told(tmp_path, name):
    stages = np.random.default_rng(0).permutation(len(Stage) * 3) % len(Stage)
    scoring = Scoring(Hypnogram.of([Stage.W, *map(Stage, stages.tolist()), Stage.W]))
    lost = " ".join(wakeline.write_scoring(scoring, tmp_path / name))
    back = wakeline.read_scoring(tmp_path / name)
    assert (
        (texts(back) == texts(scoring))
        == ("Light sleep is written as" not in lost)
        == (name not in ("a.xml", "a.annot", "a.eannot"))
    )


def test_a_trackers_table_gives_the_worked_figures(shared):
    folder = shared / "files/reported/stage_tables"
    right = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    found = wakeline.agree(folder / "tracker_psg.csv", folder / "tracker_light_deep.csv")
    assert (found.stages.count, round(found.stages.kappa, 4), round(found.sleep_wake.kappa, 4)) == tuple(
        right["tracker_light_deep.csv"][name] for name in ("epochs_compared", "kappa_four_classes", "kappa_sleep_wake")
    )
    sides = (
        wakeline.read_scoring(folder / "sri_one_person.csv", columns=f"epoch=epoch,stage={name}", stage_codes="tracker")
        for name in ("reference", "device")
    )
    assert round(compare(*sides).stages.kappa, 4) == right["sri_one_person.csv"]["kappa_four_classes"]


@pytest.mark.parametrize("name", ["events-2.tsv", "scoring-2.h5"])
def test_version_2_of_the_stored_scorings_opens_whole(name):
    scoring = wakeline.read_scoring(FIXTURES / name)
    assert (texts(scoring), scoring.hypnogram.label(1), len(scoring.events)) == ("W light N2 N3 nrem R", "Light", 1)


@pytest.mark.parametrize(("stage", "version"), [("N2", 1), ("light", 2), ("nrem", 2)])
def test_formats_are_raised_only_for_the_new_stages(tmp_path, home, stage, version):
    for name in ("a.h5", "a.tsv"):
        wakeline.write_scoring(scored(f"W {stage}"), tmp_path / name)
    remember_labels({"Leicht": stage})
    with h5py.File(tmp_path / "a.h5") as file:
        assert file["scoring"].attrs["version"] == version
    assert json.loads((tmp_path / "a.json").read_bytes())["Wakeline"]["Version"] == version
    assert json.loads((home / "labels.json").read_bytes())["version"] == version


def test_version_2_of_remembered_labels_gives_light_sleep(home):
    shutil.copy(FIXTURES / "labels-2.json", home / "labels.json")
    assert texts(scoring_from_annotations([(0, 30, "W"), (30, 30, "Leicht"), (60, 30, "Tief")])) == "W light N3"


def test_epochs_that_the_reference_lacks_are_told_beside_the_figure_too():
    assert compare(scored("W unscored unscored R"), scored("W N2 N3 R")).stages.coverage_text == "on 2 of 4 epochs"


def test_the_window_names_the_classes_and_what_was_left_out():
    from wakeline.widgets.panels.figures import figures_of

    figures = figures_of(compare(PSG, scored("W W light light" + " unscored" * 6)))
    assert (figures["four-class kappa"], figures["epochs"]) == ("1.00", "4 of 10")
