import csv
import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from tests.agreement.helpers import detection, scoring
from wakeline.agreement import Options, compare
from wakeline.model import VERSION, FileError
from wakeline.review.exports.agreement import compare_scorings, write_agreement

PROVENANCE = {"detector": "acc", "reference": "=cmd()", "parameters": {"threshold": np.float32(25)}}
FIXTURE = Path(__file__).parents[2] / "fixtures" / "agreement-1.json"


@pytest.fixture
def comparison():
    return compare(scoring((35, 45), (70, 75), stages="22R"), detection((36, 44)), Options("iou", iou=0.3))


def test_json_carries_the_rule_the_parameters_and_the_version(comparison, tmp_path):
    write_agreement(tmp_path / "a.json", comparison, PROVENANCE)
    written = json.loads((tmp_path / "a.json").read_bytes())
    assert (written["rule"], written["options"]["iou"], written["wakeline_version"]) == ("iou", 0.3, VERSION)
    assert written["provenance"]["parameters"] == {"threshold": 25}
    assert (written["events"]["sensitivity"], written["events"]["median_delay"]) == (0.5, None)


def test_every_name_and_figure_of_format_one_is_still_written(comparison, tmp_path):
    def holds(new, old):
        return all(holds(new[name], old[name]) for name in old) if isinstance(old, dict) else new == pytest.approx(old)

    write_agreement(tmp_path / "a.json", comparison, PROVENANCE)
    released = json.loads(FIXTURE.read_bytes()) | {"wakeline_version": VERSION}
    assert holds(json.loads((tmp_path / "a.json").read_bytes()), released)


def test_csv_is_tidy_and_each_row_has_its_rule(comparison, tmp_path):
    write_agreement(tmp_path / "a.CSV", comparison, PROVENANCE)
    rows = list(csv.DictReader((tmp_path / "a.CSV").read_text("utf-8").splitlines()))
    values = {(row["section"], row["group"], row["measure"]): row["value"] for row in rows}
    assert len(values) == len(rows)
    assert {(row["rule"], row["wakeline_version"]) for row in rows} == {("iou", VERSION)}
    assert values["options", "", "iou"] == "0.3"
    assert values["events", "", "tp"] == values["events", "by_stage.N2", "fn"] == "1"
    assert values["events", "", "median_delay"] == ""
    assert values["provenance", "parameters", "threshold"] == "25.0"
    assert values["provenance", "", "reference"] == "'=cmd()"


def test_other_formats_and_the_scorings_themselves_are_not_written(comparison, tmp_path):
    with pytest.raises(FileError, match=r"\.csv or \.json"):
        write_agreement(tmp_path / "a.xlsx", comparison, {})
    (source := tmp_path / "expert.csv").write_bytes(b"labels")
    with pytest.raises(FileError, match="never overwritten"):
        write_agreement(source, compare(scoring((1, 2), path=source), detection()), {})
    assert source.read_bytes() == b"labels"


def test_scorings_that_start_at_different_times_are_lined_up():
    reference = scoring((70, 75), stages="WW23", start=datetime(2024, 3, 1, 23, 59, 30))
    test = scoring((11, 14), stages="23", start=datetime(2024, 3, 2, 0, 0, 30))
    comparison = compare_scorings(reference, test, Options())
    assert (comparison.events.median_onset_difference, comparison.stages.accuracy) == (1, 1)
