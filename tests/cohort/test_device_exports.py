"""The devices' sample files in `wakeline info` and as a cohort."""

import csv
import json
import shutil

from tests.io.recordings.exports import RECORDINGS, SCORINGS, actiware, write
from tests.io.scorings.helpers import spans, stage_counts
from wakeline.app.cli import main
from wakeline.cohort.finding.discovery import discover
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.workers import Here
from wakeline.cohort.tuning.live_figures import LiveCohort
from wakeline.detectors import get_detector
from wakeline.review.opening import open_review


def test_info(shared, capsys):
    for name, right in RECORDINGS.items():
        assert main(["info", str(shared / "files" / name), "--json"]) == 0
        facts = json.loads(capsys.readouterr().out)
        channel = next(each for each in facts["channels"] if each["kind"] == right.kind)
        assert (facts["format"], facts["start"].replace("T", " "), len(facts["gaps"])) == (*right[:2], right.gaps)
        assert (channel["unit"], channel["samples"]) == (right.unit, right.samples)


def test_each_sample_is_a_night_of_a_cohort(shared, tmp_path):
    names = [name for name in RECORDINGS if name != "devices/empatica"]
    for name in names + [f"reported/{name}{end}" for name in SCORINGS for end in (".edf", "_scoring.csv")]:
        (tmp_path / "c" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(shared / "files" / name, tmp_path / "c" / name)
    cohort = discover(tmp_path / "c")
    nights = {night.recording.relative_to(tmp_path / "c").as_posix(): night for night in cohort.nights}
    whole = {name: right for name, right in RECORDINGS.items() if not name.startswith("devices/empatica/")}
    assert (set(nights), cohort.unpaired) == ({*whole, *(f"reported/{name}.edf" for name in SCORINGS)}, ())
    for name, night in nights.items():
        review = open_review([night.recording, *night.scorings], read_only=True)
        if right := whole.get(name):
            assert review.recording.start.isoformat(" ") == right.start
            assert review.recording.channels_of(right.kind)[0].length == right.samples
        else:
            (stages, onsets), scoring = SCORINGS[night.recording.stem], review.reference.scoring
            assert stages.items() <= stage_counts(scoring).items() and [x for x, _ in spans(scoring)] == onsets


def test_oakley_takes_each_files_threshold_unless_one_is_given(tmp_path):
    (folder := tmp_path / "c").mkdir()
    # Twice 15 counts is between the thresholds 20 and 40.
    write(folder, actiware([0] * 9 + [15] + [0] * 9 + [22] + [0] * 20, [0] * 19 + [1] + [0] * 20, 30)[0])

    def accuracy(*flags):
        main(["batch", str(folder), "--detector", "oakley", "--jobs", "1", "-o", str(tmp_path / "out"), *flags])
        with (tmp_path / "out/nights.csv").open(encoding="utf-8-sig") as file:
            return float(next(csv.DictReader(file))["accuracy"])

    assert (accuracy(), accuracy("--set", "threshold=20")) == (1, 39 / 40)


def test_tune_and_the_cohort_window_say_that_they_replace_a_files_threshold(tmp_path, capsys):
    (folder := tmp_path / "c").mkdir()
    write(folder, actiware([0] * 9 + [15] + [0] * 9 + [22] + [0] * 20, [0] * 19 + [1] + [0] * 20, 30)[0])
    nights, live, oakley = discover(folder).nights, LiveCohort(), get_detector("oakley")
    live.load(nights, RunConfig("oakley", oakley.settings()), Here())
    for threshold in (20, 40):
        notes = live.results(nights, RunConfig("oakley", oakley.settings({"threshold": threshold}))).notes
        assert any("state their own (threshold=40)" in note for note in notes) == (threshold == 20)
    main(["tune", str(folder), "--detector=oakley", "--fit=threshold", "--jobs=1", "-o", str(tmp_path / "p.json")])
    assert "state their own (threshold=40)" in " ".join("".join(capsys.readouterr()).split())
