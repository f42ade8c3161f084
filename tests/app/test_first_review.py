"""What a scorer meets in a first review: times as the page shows them, the right keys, and no misleading figure."""

import pytest

from tests.app.commands.test_auto import eeg_night
from tests.app.helpers import pick, push, type_into
from tests.review.helpers import write_night
from wakeline.reports.night.summary import summary_of
from wakeline.review.queue.items import MISSED
from wakeline.widgets.controls.table import Column, Table


@pytest.fixture
def added(user, tmp_path):
    """An arousal just after midnight, in a night of four minutes that starts at 23:58."""
    user.open(write_night(tmp_path / "small.edf"))
    user.press(*["PgDown"] * 5, "E")
    return user.review.editing.event(user.vm.cursor.event_id)


def edit(user, how):
    with user.answering(lambda dialog: (how(dialog), push(dialog, "OK"))):
        user.press("Return")
    return user.review.editing.event(user.vm.cursor.event_id)


def test_an_onset_is_typed_as_a_clock_time(user, added):
    def retime(dialog):
        assert (dialog.onset.text(), dialog.kind.currentText()) == ("00:00:43.500", "Arousal")
        for wrong in ("", "5", "00:02:00", "23:57:59", "00:61", "soon"):
            type_into(dialog.onset, wrong)
            assert (dialog.ok.isEnabled(), dialog.reading.text()) == (False, "Type a time from 23:58:00 to 00:02:00.")
        type_into(dialog.onset, "00:00:10,25")
        assert dialog.reading.text() == "Epoch 5, 130.250 s from the start"

    assert edit(user, retime).onset == 130.25
    assert edit(user, lambda dialog: type_into(dialog.onset, "23:59:50")).onset == 110
    assert edit(user, lambda dialog: type_into(dialog.onset, "20.125 s")).onset == 20.125
    changed = edit(user, lambda dialog: pick(dialog.kind, "Limb movement"))
    assert (changed.onset, changed.duration, changed.kind) == (20.125, added.duration, "limb_movement")


def test_a_missed_label_in_the_queue_offers_the_verdict_keys(user, tmp_path):
    user.open(write_night(tmp_path / "small.edf"))
    user.review.activate("eeg")
    user.wait()
    user.press("N")
    assert user.vm.cursor.category == MISSED
    assert [words for _, words in user.window.status.keys.hints] == ["accept", "reject", "unsure", "next"]


def test_the_chosen_row_stays_in_sight_when_the_queue_shrinks(qtbot):
    qtbot.addWidget(table := Table("Numbers", [Column("Number", str)]))
    table.show_rows(range(50))
    table.resize(200, 400)
    table.show()
    table.mark_place(12)
    table.resize(200, 100)
    qtbot.waitUntil(lambda: table.viewport().rect().contains(table.visualRect(table.currentIndex()).center()))


@pytest.mark.auto
def test_figures_of_a_scoring_that_is_only_begun_say_so(user, tmp_path, qtbot):
    user.open(eeg_night(tmp_path / "a.edf", "C4-M1"))
    assert not any("were seen" in note for note in summary_of(user.review).notes)
    with user.answering(lambda dialog: push(dialog, "OK")):
        user.menu("new_scoring")
    user.wait()
    user.press("N", "A", "F7")
    user.wait()
    qtbot.waitUntil(lambda: "not yet judged count as extra" in user.window.docks.agreement.note.text())
    summary = summary_of(user.review)
    assert any("so the arousal index may be too low" in note for note in summary.notes)
    assert dict(summary.credits)["With detector"] == "EEG U-Net"
