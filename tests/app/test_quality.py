import pytest

from tests.app.commands.test_usable_time import night
from tests.app.helpers import push
from wakeline.review.display.quality import left_out
from wakeline.widgets.overview.bands import unusable_says
from wakeline.widgets.page.traces import fault_at
from wakeline.widgets.panels.agreement import figures_of


def apply(dialog):
    push(dialog, "Apply")


def test_the_reviewer_sees_unusable_signal_and_overrules_it_both_ways(user, tmp_path):
    user.open(path := night(tmp_path, "lead_off")[0])
    vm = user.vm

    def figures():
        user.wait()
        compared = user.review.comparison()
        return compared.events.tp, compared.events.fn, figures_of(compared)["analysed"]

    assert figures() == (12, 0, "0.67 h")
    assert unusable_says(vm, 1800) == "Not analysed: the signal is unusable.\nLead off: F4-M1"
    assert [fault_at(vm, vm.montage[0], time, 0) for time in (600, 1800)] == ["", "unusable (lead off)"]

    vm.show_span(1800, 1805)
    with user.answering(apply):
        user.press("Shift+U")
    assert figures() == (12, 6, "1.00 h")
    assert fault_at(vm, vm.montage[0], 1800, 0) == ""
    user.press("Ctrl+Z")
    assert figures() == (12, 0, "0.67 h")

    vm.show_span(100, 105)
    with user.answering(apply):
        user.menu("overrule_quality")
    assert figures() == (11, 0, "0.66 h")
    user.restart()
    user.open(path)
    assert left_out(user.review) == ((90, 120), (1199, 2401))


@pytest.mark.auto
def test_a_new_review_leaves_out_what_cannot_be_scored_and_has_a_switch(user, tmp_path, monkeypatch):
    monkeypatch.setattr("wakeline.review.review.starting_lanes", lambda *_: ["eeg"])
    path, labels = night(tmp_path, "good")
    rows = [f"{onset}\t30\t{'W' if onset < 600 else 'N2'}" for onset in range(0, 3600, 30)]
    rows += [f"{onset}\t5\tarousal" for onset in range(700, 3600, 200)]
    labels.write_text("\n".join(["onset\tduration\ttrial_type", *rows]), encoding="utf-8")
    user.open(path)
    assert (user.review.comparison().events.fp, user.vm.queue()) == (0, [])
    assert "3 in the middle of wake" in " ".join(user.review.comparison().notes)
    user.menu("scorable_only")
    assert (user.review.comparison().events.fp, len(user.vm.queue())) == (3, 3)
