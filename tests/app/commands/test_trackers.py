"""Devices and scorers against a reference, from folders and from one long table. YASA is the independent answer."""

import json

import numpy as np
import pytest

from tests.cohort.helpers import rows_of
from wakeline.app.cli import main

COLUMNS = ("--columns", "night=subject,epoch=epoch")
NAMES = {"WAKE": "W", "REM": "R", "LIGHT": "light", "DEEP": "N3", "NREM": "nrem", "SLEEP": "sleep"}
FOUR = np.array(["WAKE", "LIGHT", "DEEP", "REM"])


def scorers(*words):
    return main(["scorers", *map(str, words)])


def by(path, *keys):
    return {tuple(row[key] for key in keys): row for row in rows_of(path)}


def long_table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8")
    return path


def simulated_pairs(count):
    """A reference and a device in a tracker's codes. Each night ends asleep, where YASA's WASO is ours."""
    random = np.random.default_rng(0)
    for _ in range(count):
        reference = np.concatenate([np.zeros(random.integers(2, 30), int), random.integers(0, 4, 40).repeat(3), [1]])
        device = np.where(
            random.random(len(reference)) < 0.3, random.choice([0, 1, 1, 2, 3], len(reference)), reference
        )
        yield reference, np.append(device[:-1], 1)


def assert_equal_to_yasa(folder, pairs, classes, measures):
    """`pairs` has each night's stages by the reference and the test, and `measures` YASA's name for each of ours."""
    yasa = pytest.importorskip("yasa")
    sides = (
        {night: yasa.Hypnogram(pair[at], n_stages=classes, scorer=who) for night, pair in pairs.items()}
        for at, who in enumerate(("reference", "test"))
    )
    epochs = yasa.EpochByEpochAgreement(*sides)
    nights, theirs = by(folder / "nights.csv", "night"), epochs.get_agreement(scorers=["accuracy", "cohen_kappa"])
    ours = [[float(nights[night,][name]) for name in ("stage_accuracy", "stage_kappa")] for night in theirs.index]
    assert np.array(ours) == pytest.approx(theirs.to_numpy())

    cells, pooled = (
        by(folder / "confusion.csv", "reference_stage", "test_stage"),
        epochs.get_confusion_matrix(agg_func="sum"),
    )
    assert len(cells) == classes**2
    for (one, other), share in epochs.get_confusion_matrix_proportional(ci_method=None)["mean"].items():
        cell = cells[NAMES.get(one, one), NAMES.get(other, other)]
        assert (int(cell["epochs"]), 100 * float(cell["person_share"])) == pytest.approx(
            (pooled.loc[one, other], share)
        )

    figures = by(folder / "stage_figures.csv", "stage", "measure", "over")
    each = (
        epochs.get_agreement_bystage().rename(columns={"recall": "sensitivity", "fbeta": "f1"}).drop(columns="support")
    )
    for (stage, name), value in each.groupby("stage").mean().stack().items():
        assert 100 * float(figures[NAMES.get(stage, stage), name, "persons"]["value"]) == pytest.approx(value)

    agreement, rows = yasa.SleepStatsAgreement(epochs.get_sleep_stats()), by(folder / "discrepancies.csv", "measure")
    summary, checks = agreement.summary(ci_method="param"), agreement.assumptions
    columns = {"bias": "bias_mean", "loa_low": "loa_lower", "loa_high": "loa_upper", "bias_slope": "bias_slope"}
    for name, own in measures.items():
        row, check = rows[name,], checks.loc[own]
        for column, variable in (columns | {"spread_slope": "loa_slope"}).items():
            scale = 100 if own == "SE" and "slope" not in column else 1
            found = [scale * float(row[column + part]) for part in ("", "_ci_low", "_ci_high")]
            assert found == pytest.approx(summary.loc[own, variable][["center", "lower", "upper"]].tolist(), abs=1e-3)
        for flag, p, test in (
            ("proportional_bias", "proportional_p", "constant_bias"),
            ("unequal_spread", "spread_p", "homoscedastic"),
        ):
            assert float(row[p]) == pytest.approx(check[test, "pvalue"], abs=1e-3)
            assert row[flag] == str(not check[test, "passed"])


def test_two_scorers_of_dodh_equal_yasa(shared, tmp_path):
    folders = [shared / "data" / "dodh" / name for name in ("scorer_1", "scorer_3")]
    assert scorers(*folders, "--reference", "scorer_3", "-o", tmp_path) == 0
    pairs = {}
    for path in sorted(folders[0].glob("*.json")):
        codes = np.array([json.loads((folder / path.name).read_bytes()) for folder in folders[::-1]])
        pairs[path.stem] = np.array(["WAKE", "N1", "N2", "N3", "REM"])[codes[:, (codes >= 0).all(axis=0)]]
    stages = {"n1": "N1", "n2": "N2", "n3": "N3", "rem": "REM", "wake": "WAKE"}
    assert_equal_to_yasa(tmp_path, pairs, 5, {"total_sleep_time": "TST", "sleep_efficiency": "SE"} | stages)


def test_a_long_table_in_four_classes_equals_yasa(tmp_path):
    pairs = {f"s{number}": pair for number, pair in enumerate(simulated_pairs(9))}
    rows = [
        (night, at + 1, *codes) for night, pair in pairs.items() for at, codes in enumerate(zip(*pair, strict=True))
    ]
    table = long_table(tmp_path / "all.csv", "subject,epoch,psg,ring", rows[::-1])
    assert scorers(table, *COLUMNS, "--reference", "psg", "--stage-codes", "tracker", "-o", tmp_path / "out") == 0
    measures = {"total_sleep_time": "TST", "sleep_efficiency": "SE", "sleep_latency": "SOL", "waso": "WASO"}
    measures |= {"light": "LIGHT", "n3": "DEEP", "rem": "REM"}
    assert_equal_to_yasa(tmp_path / "out", {night: FOUR[np.array(pair)] for night, pair in pairs.items()}, 4, measures)
    assert ("n1",) not in by(tmp_path / "out" / "discrepancies.csv", "measure")


@pytest.fixture
def devices(tmp_path):
    """Two nights of one person. The ring was off for the last two epochs of the second."""
    psg, band = (
        ["0", "0", "1", "2", "2", "3", "4", "4"],
        ["wake", "sleep", "sleep", "sleep", "sleep", "sleep", "sleep", "wake"],
    )
    rings = {1: ["0", "1", "1", "1", "2", "2", "3", "1"], 2: [*["0", "1", "1", "1", "2", "2"], "", "NA"]}
    rows = [
        ("ann", night, at, f"23:0{at}", *cells)
        for night, ring in rings.items()
        for at, cells in enumerate(zip(psg, ring, band, strict=True))
    ]
    return long_table(tmp_path / "all.csv", "who,visit,epoch,clock,psg,ring,band", rows)


def test_each_device_has_its_own_codes_and_classes_and_time_not_worn_counts_for_neither(devices, tmp_path, capsys):
    words = (devices, "--columns", "person=who,night=visit,epoch=epoch", "--reference", "psg", "-o", tmp_path / "out")
    assert scorers(*words, "--stage-codes", "tracker") == 2
    assert "--scorer-codes psg=" in capsys.readouterr().err
    words += ("--stage-codes", "tracker", "--scorer-codes", "psg=yasa")
    assert scorers(*words) == 0
    assert "'clock' holds no stages" in capsys.readouterr().err
    nights = by(tmp_path / "out" / "nights.csv", "night", "detector")
    names = ("person", "stage_accuracy", "total_sleep_time_expert", "total_sleep_time_detector")
    assert [nights["1", "ring"][name] for name in names] == ["ann", "0.625", "3.0", "3.5"]
    assert [nights["2", "ring"][name] for name in names[2:]] == ["2.0", "2.5"]
    assert (nights["1", "band"]["accuracy"], nights["1", "band"]["stage_accuracy"]) == ("0.75", "")
    biases = {
        key: float(row["bias"]) for key, row in by(tmp_path / "out" / "discrepancies.csv", "scorer", "measure").items()
    }
    assert (biases["ring", "rem"], biases["band", "waso"], ("band", "rem") in biases) == (-0.25, 0.5, False)

    assert scorers(*words, "--classes", "3") == 0
    cells = by(tmp_path / "out" / "confusion.csv", "scorer", "reference_stage", "test_stage")
    assert (len(cells), cells["ring", "nrem", "nrem"]["epochs"]) == (9 + 4, "8")


def test_folders_with_codes_of_their_own_and_no_reference_named(tmp_path, capsys):
    for who, codes in {"psg": "0 0 1 2 3 4 4 0", "ring": "0 1 1 1 2 3 3 3"}.items():
        (tmp_path / who).mkdir()
        (tmp_path / who / "n1.txt").write_text("\n".join(codes.split()))
    words = (tmp_path / "psg", tmp_path / "ring", "--stage-codes", "yasa", "--scorer-codes", "ring=tracker")
    assert scorers(*words, "-o", tmp_path / "out") == 0
    rows = by(tmp_path / "out" / "discrepancies.csv", "scorer", "measure")
    assert [rows[who, "total_sleep_time"]["bias"] for who in ("ring", "psg")] == ["1.0", "-1.0"]
    assert scorers(*words, "--reference", "expert") == 2
    assert "The scorers are psg, ring" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("a,1,W,W a,1,N2,W", "epoch 1 of a twice, the second time in line 3"),
        ("a,0,W,W a,30,N2,W", "steps of 30"),
        ("a,1,W,W a,1.5,N2,W", "line 3 has '1.5'"),
        ("a,1,W,W ,2,N2,W", "line 3 does not say whose night"),
        ("a,1,W,W a,2,W,W a,99999999,N2,W", "the limit is 14"),
        ("a,1,W,0 a,2,N2,1 a,3,R,3", "column 'ring' has stages as numbers"),
        ("a,1,W,red a,2,N2,blue", "needs two columns of stages"),
    ],
)
def test_a_long_table_that_is_in_doubt_is_refused(tmp_path, capsys, rows, told):
    table = long_table(tmp_path / "all.csv", "subject,epoch,psg,ring", [[row] for row in rows.split()])
    assert scorers(table, *COLUMNS, "--reference", "psg") == 2
    assert told in capsys.readouterr().err
