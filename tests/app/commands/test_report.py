import csv
import json
from pathlib import Path

import pytest
from matplotlib.text import Text
from sklearn import metrics

from tests.agreement.helpers import scoring
from wakeline.app.cli import main
from wakeline.io.scorings import write_scoring
from wakeline.model import Event
from wakeline.reports.pdf import Document
from wakeline.review.detection.presets import Preset, save_preset
from wakeline.review.edits.editing import add_event
from wakeline.review.opening import open_review

FIXTURE = Path(__file__).parents[2] / "fixtures" / "report-1.json"


@pytest.fixture
def report(night_file, monkeypatch):
    """Runs the command, and gives its JSON and the text of each page. Pages are rendered only on request."""
    save = Document.save

    def run(*words, name="out", render=False):
        pages = []

        def keep(document, path, progress):
            save(document, path, progress) if render else path.touch()
            pages.extend(" ".join(text.get_text() for text in page.findobj(Text)) for page in document.pages)

        monkeypatch.setattr(Document, "save", keep)
        out = night_file.with_name(f"{name}.pdf")
        assert main(["report", str(night_file), *map(str, words), "-o", str(out)]) == 0
        return json.loads(out.with_suffix(".json").read_bytes()), pages

    return run


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def names_in(content):
    if isinstance(content, list):
        return names_in(content[0]) if content else set()
    pairs = content.items() if isinstance(content, dict) else ()
    return {(name, *rest) for name, part in pairs if name != "by_stage" for rest in {(), *names_in(part)}}


def test_the_pdf_json_and_csv_tell_the_same_and_call_the_night_simulated(report, night_file):
    content, pages = report(render=True)
    folder, acc = night_file.parent, content["tests"][0]
    assert (content["reference"], [test["test"] for test in content["tests"]]) == ("Expert", ["acc", "eeg"])
    assert content["simulated"]
    assert all("simulated" in page for page in pages)
    assert f"AUPRC {acc['by_second']['auprc']:.2f}" in " ".join(pages)
    assert f"{content['night']['total_sleep_time_min']:.1f} min" in pages[0]
    assert names_in(json.loads(FIXTURE.read_bytes())) <= names_in(content)

    figures = {tuple(row.values())[1:5]: row["value"] for row in rows_of(folder / "out.csv")}
    matches = [row for row in rows_of(folder / "out_matches.csv") if row["test"] == "acc"]
    found = [row for row in matches if (row["side"], row["status"]) == ("label", "found")]
    assert int(figures["acc", "events", "", "tp"]) == len(found) == acc["events"]["tp"]
    assert all(float(row["delay"]) > float(row["onset_difference"]) for row in found)
    assert content["found_by"][0]["both"] + content["found_by"][0]["first"] == len(found)
    assert {path.name for path in folder.iterdir()} == {
        "night.edf",
        "out.pdf",
        "out.json",
        "out.csv",
        "out_matches.csv",
    }


def test_the_areas_equal_scikit_learns_on_the_scores_that_detect_writes(report, night_file, tmp_path):
    content, _ = report("--detector", "acc")
    outputs = ["-o", str(tmp_path / "acc.tsv"), "--scores", str(tmp_path / "scores.csv"), "--swept"]
    assert main(["detect", str(night_file), "--detector", "acc", *outputs]) == 0
    scores = {}
    for row in rows_of(tmp_path / "scores.csv"):
        second = int(float(row["time"]))
        scores[second] = max(scores.get(second, 0), float(row["score"]))
    labels = open_review([night_file], read_only=True).corrected.events_of("arousal")
    truth = [any(label.onset <= second + 0.5 < label.end for label in labels) for second in scores]
    ours = content["tests"][0]["by_second"]
    assert ours["auprc"] == pytest.approx(metrics.average_precision_score(truth, list(scores.values())), abs=1e-4)
    assert ours["auroc"] == pytest.approx(metrics.roc_auc_score(truth, list(scores.values())), abs=1e-4)


def test_it_uses_the_nights_review_and_leaves_it_as_it_was(report, night_file):
    review = open_review([night_file])
    add_event(review, Event(2000.25, 3))
    review.tune("acc", {"threshold": 0.05})
    review.close()
    saved = review.store.path.read_bytes()
    content, _ = report("--detector", "acc", "--set", "quiet=3", "--rule", "iou")
    expert, acc = content["tests"]
    assert (content["reference"], expert["test"], expert["events"]["fn"], acc["rule"]) == (
        "Corrected",
        "Expert",
        1,
        "iou",
    )
    assert (acc["provenance"]["parameters"]["threshold"], acc["provenance"]["parameters"]["quiet"]) == (0.05, 3)
    assert review.store.path.read_bytes() == saved


def test_a_preset_names_its_detector_and_a_file_names_the_reference(report, tmp_path):
    save_preset(Preset("acc", {"quiet": 2}), tmp_path / "mine.json")
    write_scoring(scoring((100, 105)), first := tmp_path / "first.tsv")
    write_scoring(scoring((100, 105), (200, 204)), second := tmp_path / "second.tsv")
    content, _ = report(first, second, "--preset", tmp_path / "mine.json", "--reference", second)
    assert (content["reference"], content["night"]["arousals"]) == ("second", 2)
    assert content["reference_file"] == "second.tsv"
    *scorings, acc = (test["provenance"] for test in content["tests"])
    assert ({"file": "first.tsv"} in scorings, acc["parameters"]["quiet"]) == (True, 2)


@pytest.mark.parametrize(
    ("words", "out", "cause"),
    [
        ([], "out.txt", "End the name with .pdf"),
        ([], "mine.pdf", "mine.csv: would be replaced"),
        (["--detector", "nope"], "out.pdf", "acc"),
        (["--preset", "paper"], "out.pdf", "--detector"),
        (["--reference", "Nobody"], "out.pdf", "It has: Expert"),
    ],
)
def test_refusals_name_the_way_out_and_write_nothing(night_file, capsys, words, out, cause):
    night_file.with_name("mine.csv").write_bytes(b"\xffmy own")
    assert main(["report", str(night_file), *words, "-o", str(night_file.with_name(out))]) == 2
    assert cause in capsys.readouterr().err
    assert {path.name for path in night_file.parent.iterdir()} == {"night.edf", "mine.csv"}


def test_a_report_named_after_its_night_is_not_taken_for_a_scoring_and_can_be_written_again(report, capsys):
    first, second = (report("--detector", "acc", name="night")[0] for _ in range(2))
    assert first == second
    assert "night.csv" not in capsys.readouterr().err
