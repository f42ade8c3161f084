"""A review that release 0.2 began on a scoring whose times it read wrongly."""

from dataclasses import replace

from tests.review.helpers import write_night
from wakeline.app.cli import main
from wakeline.io.scorings import read_scoring
from wakeline.model import Event
from wakeline.review.edits import editing
from wakeline.review.exports.planning import planned
from wakeline.review.opening import open_review


def reviewed(folder):
    night, source = write_night(folder / "night.edf"), folder / "labels.annot"
    source.write_text("arousal\t.\t.\te:20:3\t.\t.\n")
    review = open_review([night, source])
    editing.add_event(review, Event(200, 3))
    review.close()
    return night, source


def onsets(scoring):
    return [event.onset for event in scoring.events]


def test_it_opens_whole_and_is_exported_only_on_request(tmp_path, monkeypatch, capsys):
    def as_released(path, **options):
        return replace(read_scoring(path), events=(Event(40, 20, "arousal", "arousal"),))

    with monkeypatch.context() as patch:
        patch.setattr("wakeline.review.opening.read_scoring_or_review", as_released)
        night, source = reviewed(tmp_path)
    review, out = open_review([night], read_only=True), tmp_path / "out.tsv"
    assert onsets(review.corrected) == [40, 200] and "at 40 to 60 s is no longer there" in review.notices[0]
    assert review.notices[0] in planned(review, "Corrected", "luna").said
    assert main(["export", str(night), str(out)]) == 2 and "--if-changed keep" in capsys.readouterr().err
    assert main(["export", str(night), str(out), "--if-changed", "keep"]) == 0
    assert onsets(read_scoring(out)) == [40, 200]
    both = open_review([night, source], read_only=True)
    assert [60] in [onsets(both.layers[name].scoring) for name in both.layers.names]


def test_nothing_is_said_of_a_review_begun_today(tmp_path):
    review = open_review([reviewed(tmp_path)[0]], read_only=True)
    assert (onsets(review.corrected), review.misread) == ([60, 200], [])
