"""A command and the function of its name write the same files and print the same text."""

import json

import pytest

import wakeline
from tests.cohort.helpers import LABELS, MOVES, head_night, work_here, wrist_night, write_labels
from wakeline.app.cli import COMMANDS, main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    work_here(monkeypatch)
    monkeypatch.chdir(tmp_path)
    for index in range(3):
        wrist_night(tmp_path / f"nights/p{index}.npy", restless=3 * index, quiet_wake=2 * index)

    def run(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out.removesuffix("\n")

    return run


def tables(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.[ct]sv")}


def test_batch(command, tmp_path):
    printed = command("batch nights --detector ess,cole --set ess.threshold=0.1 --channel-unit Light=% -o a")
    rows = wakeline.batch("nights", ["ess", "cole"], {"threshold": 0.1}, channel_units={"Light": "%"}, output="b")
    assert tables(tmp_path / "a") == tables(tmp_path / "b") != {} and printed == rows.text


def test_tune(command, tmp_path):
    printed = command("tune nights --detector ess --fit threshold=0.1,0.2,0.3 --by kappa --folds 2 --seed 3 -o a.json")
    tuned = wakeline.tune("nights", "ess", fit="threshold=0.1,0.2,0.3", by="kappa", folds=2, seed=3, output="b.json")
    first, second = (json.loads((tmp_path / name).read_bytes()) for name in ("a.json", "b.json"))
    assert first | {"origin": first["origin"] | {"when": second["origin"]["when"]}} == second
    assert printed == tuned.text and first["settings"] == tuned.settings


def test_sweep(command, tmp_path):
    printed = command("tune nights --detector ess --sweep threshold=0.1,0.3 --json -o a.csv")
    assert json.loads(printed) == wakeline.sweep("nights", "ess", "threshold=0.1,0.3", output="b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_scorers(command, tmp_path):
    for scorer, count in (("ann", 5), ("bob", 4), ("cy", 3)):
        write_labels(tmp_path / f"scored/{scorer}/a.tsv", LABELS[:count])
    printed = command("scorers scored --detector cy --rule iou -o a")
    rated = wakeline.scorers("scored", "cy", rule="iou", output="b")
    assert tables(tmp_path / "a") == tables(tmp_path / "b") != {} and printed == rated.text
    assert rated.pairs[0].items() >= {"reference": "ann", "scorer": "bob", "arousal_f1": pytest.approx(8 / 9)}.items()


def test_report_detect_and_agree(command, tmp_path, monkeypatch):
    night = head_night(tmp_path / "head/a.edf", MOVES, LABELS)
    reports = []
    # Drawing takes seconds, and the tests of the command do it.
    monkeypatch.setattr("wakeline.api.report.write_report", lambda report, path: reports.append(report))
    command("report head/a.edf --detector acc --set threshold=0.1 -o a.pdf")
    wakeline.report(night, output="b.pdf", detector="acc", settings={"threshold": 0.1})
    first, second = (report.study.analyses[0].comparison.to_dict() for report in reports)
    assert first == second and (first["events"]["tp"], first["events"]["fp"]) == (5, 0)

    command("detect head/a.edf --detector acc -o a.tsv")
    command("detect head/a.edf --detector acc --set threshold=0.1 -o a.tsv")
    found = wakeline.detect(night, "acc", {"threshold": 0.1})
    onsets = [[round(e.onset, 3) for e in one.events] for one in (wakeline.read_scoring("a.tsv"), found)]
    assert onsets[0] == onsets[1] != []
    printed = json.loads(command("agree head/a_events.tsv a.tsv --rule iou --json"))
    assert printed["events"] == wakeline.agree("head/a_events.tsv", "a.tsv", "iou").to_dict()["events"]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_short_and_the_rare_flags_come_on_request(name, capsys):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit, match="0"):
            main([name, flag])
        texts.append(capsys.readouterr().out)
    assert len(texts[0].partition("\n\n")[0].splitlines()) <= 3 and "--repeated-hour" not in texts[0]
    assert ("--repeated-hour" in texts[1]) == ("--time-zone" in texts[0])
