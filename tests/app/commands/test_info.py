import json

from tests.io.recordings.helpers import ramp, stamp, write_edf
from wakeline.app.cli import main


def night(folder):
    tals = [stamp(0, (0, 30, "Sleep stage N2"), (1, 3, "Arousal"), (2, 0, "\x1b[2J")), stamp(59)]
    return str(write_edf(folder / "a.edf", [ramp(2)], tals, reserved="EDF+D"))


def test_a_recording_as_json(tmp_path, capsys):
    assert main(["info", night(tmp_path), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["type"], facts["start"], facts["gaps"]) == ("recording", "2021-03-14T22:30:00", [[1, 59]])
    assert {key: facts["channels"][0][key] for key in ("kind", "rate", "unit")} == {
        "kind": "EEG",
        "rate": 10,
        "unit": "uV",
    }
    assert (facts["scoring"]["stages"], facts["scoring"]["events"]["arousal"]) == ({"N2": 1}, 1)


def test_the_text_tells_what_is_odd_and_holds_no_patient_or_control_code(tmp_path, capsys):
    assert main(["info", night(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert "no data from 1 s to 59 s" in text
    assert "Harry" not in text
    assert "\x1b" not in text


def test_a_scoring(tmp_path, capsys):
    (tmp_path / "a.tsv").write_text("onset\tduration\ttrial_type\n0\t20\tW\n20\t20\tN1\n", encoding="utf-8")
    assert main(["info", str(tmp_path / "a.tsv")]) == 0
    assert "Stages: 2 epochs of 20 s" in capsys.readouterr().out


def test_a_question_names_its_flag(tmp_path, capsys):
    (tmp_path / "a.txt").write_text("[C3-A1]\n" + "1.5\n-2.5\n" * 20, encoding="utf-8")
    assert main(["info", str(tmp_path / "a.txt")]) == 2
    assert "--rate" in capsys.readouterr().err
    assert main(["info", str(tmp_path / "a.txt"), "--rate", "20", "--unit", "uV"]) == 0


def test_scorings_beside_a_recording_are_named(tmp_path, capsys):
    (tmp_path / "a-nsrr.xml").write_text("<PSGAnnotation/>", "utf-8")
    assert main(["info", night(tmp_path)]) == 0
    assert "Scorings  a-nsrr.xml" in capsys.readouterr().out
