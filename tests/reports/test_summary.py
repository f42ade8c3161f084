"""The sleep summary, on a night worked by hand."""

import json

import pytest

from tests.agreement.helpers import scoring, staged
from tests.cohort.helpers import reviewing
from wakeline.agreement import compare
from wakeline.agreement.indices import subtype_of
from wakeline.agreement.summary import usable_sleep
from wakeline.model import LIGHTS_OFF, LIGHTS_ON, Event, Scoring, Stage
from wakeline.reports.night.files import gather_report, write_report
from wakeline.reports.night.summary import SleepSummary, summary_of
from wakeline.review.edits.editing import set_stage
from wakeline.review.opening import open_review

# Lights from 30 s to 630 s: 1 min awake, 6 min of NREM, 30 s awake, 2 min of REM and 30 s awake.
NIGHT = Scoring(
    staged("WWW" + "11" + "2" * 6 + "3" * 4 + "W" + "RRRR" + "WW"),
    (
        Event(30, 0, LIGHTS_OFF),
        Event(630, 0, LIGHTS_ON),
        Event(65, 5, label="in wake, before any sleep"),
        Event(200, 5, label="Arousal (respiratory)"),
        Event(280, 5, label="Arousal (ARO RES)"),
        Event(452, 5, label="out of N3 into wake"),
        Event(500, 5, label="arousal_plm"),
    ),
)


BREATHING = (
    Event(40, 15, "apnoea"),  # in wake
    Event(80, 15, "hypopnoea"),  # out of wake into N1
    Event(430, 20, "apnoea"),  # ends 2 s before the arousal at 452 s
)
LIMBS = (
    Event(300, 2, "limb_movement", channel="Left"),
    Event(302, 2, "limb_movement", channel="Right"),  # the same movement
    Event(304, 1, "limb_movement", channel="Left"),
    Event(635, 2, "limb_movement", channel="Left"),  # after lights on
)


def tables(night, breathing=(), limbs=(), **time):
    time = compare(night, night, duration=660, **time)
    summary = SleepSummary(time, 660, 23 * 3600, (), breathing=breathing, limbs=limbs)
    blocks = (block for row in summary.section().rows[1:] for block in row)
    return {table.title: {name: cells for name, *cells in table.rows} for table in blocks}, summary


def test_every_figure():
    shown, _ = tables(NIGHT)
    assert [*shown["Recording and scorer"].values()] == [["23:00:30"], ["23:10:30"], ["0.18 of 0.18 h"]]
    assert [text for (text,) in shown["Sleep"].values()] == [
        *("10.0 min", "8.0 min", "80.0 %", "1.0 min", "6.5 min", "1.0 min")
    ]
    assert shown["Stages"]["N2"] == ["3.0", "37.5 %", "30.0 %"]
    assert shown["Stages"]["W"] == ["2.0", "–", "20.0 %"]
    assert shown["Arousals"] == {
        "All": ["5", "8.0", "37.5"],
        "NREM": ["4", "6.0", "40.0"],
        "REM": ["1", "2.0", "30.0"],
        "Limb movement": ["1", "8.0", "7.5"],
        "Respiratory": ["2", "8.0", "15.0"],
        "No subtype": ["2", "8.0", "15.0"],
    }


def test_breathing_and_limbs_have_indices_only_when_they_are_scored():
    shown, summary = tables(NIGHT)
    assert not {"Events in sleep", "Arousals by cause"} & set(shown)
    assert not {"apnoea_hypopnoea_index", "limb_movement_index", "by_cause"} & set(summary.to_dict())
    shown, summary = tables(NIGHT, BREATHING, LIMBS)
    assert shown["Events in sleep"] == {
        "Apnoeas and hypopnoeas (AHI)": ["2", "8.0", "15.0"],
        "Apnoeas": ["1", "8.0", "7.5"],
        "Hypopnoeas": ["1", "8.0", "7.5"],
        "Limb movements": ["2", "8.0", "15.0"],
    }
    assert shown["Arousals by cause"] == {
        "Limb movement": ["1", "8.0", "7.5"],
        "Respiratory": ["3", "8.0", "22.5"],
        "Spontaneous": ["1", "8.0", "7.5"],
    }
    assert summary.to_dict()["apnoea_hypopnoea_index"] == {"events": 2, "per_hour": 15}


def test_an_arousal_is_spontaneous_only_where_breathing_and_limbs_were_both_scored():
    assert "Spontaneous" in tables(NIGHT, BREATHING[:2], LIMBS)[0]["Arousals by cause"]
    shown, _ = tables(NIGHT, BREATHING[:2])
    assert list(shown["Arousals by cause"]) == ["Limb movement", "Respiratory", "Cause not known"]
    assert "Limb movements" not in shown["Events in sleep"]


def test_breathing_from_a_file_of_its_own_reaches_the_summary(night_file):
    apnoeas = night_file.with_name("breathing.csv")
    apnoeas.write_text("onset,duration,label\n1800,20,Obstructive Apnea\n1900,20,Hypopnea\n")
    review = open_review([night_file, apnoeas], read_only=True)
    review.choose(reference=next(name for name in review.layers.names if review.layers[name].base.path == night_file))
    summary = summary_of(review).to_dict()
    assert summary["apnoea_hypopnoea_index"]["per_hour"] == pytest.approx(2 * 60 / summary["total_sleep_time_min"])
    assert sum(one["arousals"] for one in summary["by_cause"].values()) == summary["arousals"]


def test_the_index_leaves_out_unusable_time_and_what_is_in_it():
    shown, summary = tables(NIGHT, unusable=((150, 330),))
    assert shown["Arousals"]["NREM"] == ["2", "3.0", "40.0"]
    assert summary.night.arousal_index == summary.indices[0]["All"].per_hour == pytest.approx(36)


def test_what_a_scoring_does_not_tell_is_said_and_not_shown_as_zero():
    shown, summary = tables(scoring(stages="WSSW"))
    assert "Arousals" not in shown
    assert (shown["Stages"]["Sleep of unknown stage"][0], shown["Sleep"]["REM latency"]) == ("1.0", ["–"])
    assert "No arousals are scored." in summary.notes
    shown, _ = tables(scoring((10, 15)))
    assert (list(shown), shown["Arousals"]) == (["Recording and scorer", "Arousals"], {"All": ["1", "–", "–"]})
    assert "Arousals" not in tables(scoring((30, 60), stages="W22", timed=False))[0]


@pytest.mark.parametrize(
    ("label", "subtype"),
    [
        ("Arousal resulting from respiratory effort|Arousal (ARO RES)", "Respiratory"),
        ("Arousal resulting from periodic leg movement|Arousal (PLM)", "Limb movement"),
        ("Arousal resulting from Chin EMG|Arousal (Chin EMG)", "Other"),
        ("Arousal (ARO SPONT)", "Spontaneous"),
        ("Arousal (snore)", "Snore"),
        ("Arousal (external)", "External"),
        ("ASDA arousal|Arousal (ASDA)", "No subtype"),
    ],
)
def test_subtypes(label, subtype):
    assert subtype_of(label) == subtype


def test_whoever_corrects_a_file_is_not_taken_for_its_scorer(night_file):
    with reviewing(night_file) as review:
        assert "Corrected by" not in dict(summary_of(review).credits)
        review.name_scorer(review.editing.name, "Ann")
        set_stage(review, [0], Stage.R)
        credits = dict(summary_of(review).credits)
    assert (credits["Scored by"], credits["Corrected by"], credits["File"]) == ("not named", "Ann", "night.edf")


def test_a_night_with_no_detector_has_a_report_of_one_page(night_file):
    path = night_file.with_name("summary.pdf")
    with reviewing(night_file) as review:
        review.choose(detectors=[])
        write_report(gather_report(review), path)
    assert b"/Count 1 " in path.read_bytes()
    summary = json.loads(path.with_suffix(".json").read_bytes())["sleep_summary"]
    assert (summary["hours_analysed"], summary["by_sleep"]["all"]["arousals"]) == (1, summary["arousals"])


def test_a_stage_is_a_lower_bound_where_much_sleep_has_no_stage():
    night = Scoring(staged("W" + "2" * 4 + "S" * 12 + "RR"))
    shown, summary = tables(night)
    assert (shown["Stages"]["R"][0], shown["Stages"]["W"][0], shown["Sleep"]["REM latency"]) == ("≥ 1.0", "0.5", ["–"])
    assert (summary.to_dict()["rem_min"], summary.to_dict()["rem_at_least_min"]) == (None, 1)
    figures = usable_sleep(night.hypnogram, night, summary.time.counted)
    assert (figures["unstaged_sleep"], {"rem", "n2", "rem_latency"} & set(figures)) == (6, set())
    assert tables(Scoring(staged("W22SRR")))[0]["Stages"]["R"][0] == "1.0"
