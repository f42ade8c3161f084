import json
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from tests.detectors.helpers import acc_channels, recording_of, save_edf, shaking, stages
from wakeline.detectors import get_detector
from wakeline.detectors.signals.wrist_model import INPUTS, model_inputs
from wakeline.model import FileError, Stage
from wakeline.training import wrist

FIXTURE = Path(__file__).parents[1] / "fixtures" / "wrist-1.json"


def examples(people="aabcdef"):
    random = np.random.default_rng(0)
    found = []
    for person in people:
        inputs = random.normal(5, [1, 10, 0.1], (100, 3))
        found.append(wrist.Example(person, inputs, inputs[:, 0] + random.normal(size=100) > 4.5))
    return found


def restless(start, stop):
    return acc_channels(shaking(1200, 5, [(at, at + 4) for at in range(start, stop, 10)], size=0.5), 5)


def test_inputs_worked_by_hand():
    deviation = np.zeros(7200)
    deviation[3570:3576] = 0.2
    inputs = dict(zip(INPUTS, model_inputs(deviation, np.array([3600]))[0], strict=True))
    assert inputs["over 0.1 g: 1 min before"] == pytest.approx(np.log(0.005 + 6 / 60))
    assert inputs["over 0.1 g: 1 min after"] == inputs["over 0.3 g: 1 min before"] == pytest.approx(np.log(0.005))
    assert inputs["over 0.1 g: time since"] == pytest.approx(np.log(1 + 25))
    assert inputs["30 s bouts: 2 min before"] == pytest.approx(np.log(0.05 + 35 / 120))


def test_the_fit_equals_scikit_learns():
    inputs, asleep = (np.concatenate(column) for column in list(zip(*examples(), strict=True))[1:3])
    scaled = (inputs - inputs.mean(axis=0)) / inputs.std(axis=0)
    theirs = LogisticRegression(C=1 / 30, tol=1e-10).fit(scaled, asleep).predict_proba(scaled)[:, 1]
    assert wrist.logistic(examples(), 30).probability(inputs) == pytest.approx(theirs, abs=1e-5)


def test_a_persons_labels_never_shape_their_own_verdicts():
    honest = examples()
    turned = [each._replace(asleep=~each.asleep) if each.person == "a" else each for each in honest]
    for before, after in zip(wrist.cross_validate(honest)[:2], wrist.cross_validate(turned), strict=False):
        assert np.array_equal(before.confusion, after.confusion[::-1])


def test_the_command_fits_weights_that_detect_can_use(tmp_path, capsys):
    for name, awake in (("ann", 10), ("bob", 14), ("cy", 18), ("copy", 18)):
        save_edf(tmp_path / f"{name}.edf", restless(0, 30 * awake), ["W"] * awake + ["N2"] * (40 - awake))
    save_edf(tmp_path / "unstaged.edf", restless(0, 0), [])
    assert wrist.main([str(tmp_path), "-o", str(tmp_path / "mine.json")]) == 1
    out, err = capsys.readouterr()
    assert "4 nights of 3 people" in out
    assert "unstaged is left out" in err
    found = stages(str(tmp_path / "mine.json"), recording_of(*restless(0, 360)))
    assert (found[:10], found[15:]) == ([Stage.W] * 10, [Stage.SLEEP] * 25)


def test_too_few_people_are_refused(tmp_path, capsys):
    save_edf(tmp_path / "ann.edf", restless(0, 300), ["W"] * 10 + ["N2"] * 30)
    assert wrist.main([str(tmp_path), "-o", str(tmp_path / "mine.json")]) == 2
    assert "needs 3 or more" in capsys.readouterr().err


def test_version_1_opens():
    # Its only weight is −1 on the epoch's own share of movement, so a still epoch has odds of e⁻⁴ / 0.005.
    assert stages(str(FIXTURE), recording_of(*restless(0, 300))) == [Stage.W] * 10 + [Stage.SLEEP] * 30


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer"),
        ({"weights": {}}, "lacks some"),
        ({"threshold": 7}, "impossible"),
        ({"format": "x"}, "not a Wakeline wrist file"),
    ],
)
def test_wrong_weights_are_refused(tmp_path, change, message):
    (tmp_path / "w.json").write_text(json.dumps(json.loads(FIXTURE.read_bytes()) | change), encoding="utf-8")
    with pytest.raises(FileError, match=message):
        get_detector(str(tmp_path / "w.json"))
