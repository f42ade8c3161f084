"""Nights over a change of the clock. The clock times are made by zoneinfo from known seconds."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.io.recordings.exports import SCORINGS, write
from tests.io.recordings.helpers import warned
from tests.io.scorings.helpers import recording, spans, stage_counts
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import AmbiguousFile, FileError

NIGHTS = [
    ("Europe/Berlin", "2023-10-28 23:00"),
    ("Europe/London", "2024-03-30 23:00"),
    ("America/Denver", "2023-11-04 23:00"),
    ("America/New_York", "2024-03-09 23:00"),
    ("Australia/Sydney", "2024-04-06 23:00"),
    ("America/Santiago", "2023-09-02 21:00"),
    ("America/Santiago", "2024-04-06 21:00"),
]
AUTUMN, SPRING = ("Europe/Berlin", "2023-10-28 23:00"), ("Europe/Berlin", "2024-03-30 23:00")
EPOCHS = range(0, 6 * 3600, 120)


def clock(night, seconds, form="%Y-%m-%d %H:%M:%S"):
    zone = ZoneInfo(night[0])
    start = datetime.fromisoformat(night[1]).replace(tzinfo=zone).astimezone(UTC)
    return (start + timedelta(seconds=seconds)).astimezone(zone).strftime(form)


def events(folder, night, onsets, form="%Y-%m-%d %H:%M:%S", **options):
    rows = "".join(f"{clock(night, x, form)},{clock(night, x + 20, form)},Arousal\n" for x in onsets)
    options.setdefault("start", datetime.fromisoformat(night[1]))
    return read_scoring(write(folder, f"Start,End,Event\n{rows}"), **options)


def asked(read, *arguments, **options):
    with pytest.raises(AmbiguousFile) as raised:
        read(*arguments, **options)
    return raised.value


@pytest.mark.parametrize("name", SCORINGS)
def test_the_samples(shared, name):
    night = read_recording(shared / f"files/reported/{name}.edf")
    scoring = read_scoring(shared / f"files/reported/{name}_scoring.csv", recording=night)
    assert (stage_counts(scoring), [onset for onset, _ in spans(scoring)]) == SCORINGS[name]
    assert warned(scoring, "summer time")


@pytest.mark.parametrize("night", NIGHTS)
def test_rows_that_show_the_change_are_followed_in_recordings_and_scorings(tmp_path, night):
    signals = read_recording(write(tmp_path, "Time,SpO2\n" + "".join(f"{clock(night, x)},{x}\n" for x in EPOCHS)))
    assert (signals.gaps, signals.channels[0].read().tolist()) == ((), list(EPOCHS))
    # One of these begins before the change and ends after it.
    onsets = [x + 110 for x in EPOCHS]
    for form in ("%Y-%m-%d %H:%M:%S", "%H:%M:%S"):
        assert spans(events(tmp_path, night, onsets, form)) == [(x, 20) for x in onsets]


@pytest.mark.parametrize("night", [AUTUMN, SPRING])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_clock_that_runs_on_is_left_alone(tmp_path, night, zone):
    scoring = events(tmp_path, ("UTC", night[1]), EPOCHS, time_zone=zone)
    assert spans(scoring) == [(x, 20) for x in EPOCHS]
    assert bool(warned(scoring, "run straight through")) == bool(zone)


@pytest.mark.parametrize("night", [AUTUMN, SPRING])
@pytest.mark.parametrize("onsets", [[600, 20000], [20000]])
def test_few_rows_are_a_question_that_the_zone_answers(tmp_path, night, onsets):
    question = asked(events, tmp_path, night, onsets)
    assert question.option == "time_zone" and {"Europe/Berlin", "UTC"} <= {x.value for x in question.choices}
    assert spans(events(tmp_path, night, onsets, time_zone="Europe/Berlin")) == [(x, 20) for x in onsets]
    assert abs(spans(events(tmp_path, night, onsets, time_zone="UTC"))[-1][0] - 20000) == 3600


def test_a_recording_that_began_after_the_change_is_not_moved(tmp_path):
    start = datetime.fromisoformat(clock(SPRING, 14400))
    scoring = events(tmp_path, SPRING, [600, 15000], start=start, time_zone="Europe/Berlin")
    assert spans(scoring) == [(-13800, 20), (600, 20)]


def test_a_row_in_the_hour_that_came_twice_is_asked_about(tmp_path):
    arguments = (tmp_path, AUTUMN, [600, 16200])
    assert asked(events, *arguments, time_zone="Europe/Berlin").option == "repeated_hour"
    assert spans(events(*arguments, time_zone="Europe/Berlin", repeated_hour="second"))[1] == (16200, 20)


def test_rows_sorted_by_the_clock_are_refused(tmp_path):
    rows = sorted(f"{clock(AUTUMN, x)},30,{'N2' if x < 14400 else 'R'}\n" for x in range(0, 21600, 30))
    with pytest.raises(FileError, match="two hours mixed up"):
        read_scoring(write(tmp_path, "Start,Duration,Event\n" + "".join(rows)))


def test_runs_of_stages_show_the_change_by_their_lengths(tmp_path):
    for night in (AUTUMN, SPRING):
        rows = "".join(
            f"{clock(night, x)},{n},{s}\n" for x, n, s in [(0, 9000, "W"), (9000, 9000, "N2"), (18000, 30, "R")]
        )
        scoring = read_scoring(write(tmp_path, f"Start,Duration,Event\n{rows}"))
        assert stage_counts(scoring) == {"W": 300, "N2": 300, "R": 1}


def test_with_no_date_a_missing_hour_is_a_question_and_a_repeated_one_is_not(tmp_path):
    def signals(night, **options):
        rows = "".join(f"{clock(night, x, '%H:%M:%S')},97\n" for x in range(0, 21600, 30))
        return read_recording(write(tmp_path, f"Time,SpO2\n{rows}"), **options)

    assert signals(AUTUMN).duration == signals(SPRING, clock_change="followed").duration == 21600
    assert asked(signals, SPRING).option == "clock_change"
    assert signals(SPRING, clock_change="none").gaps == ((10800, 14400),)


def test_times_in_utc_are_moved_into_the_zone(tmp_path):
    first = int(datetime(2023, 10, 28, 21, tzinfo=UTC).timestamp())
    path = write(tmp_path, f"Start,Duration,Event\n{first + 600},5,Arousal\n{first + 20000},5,Arousal\n")
    night = recording(30000, datetime(2023, 10, 28, 23))
    assert spans(read_scoring(path, recording=night, time_zone="Europe/Berlin")) == [(600, 5), (20000, 5)]
    path = write(tmp_path, "timestamp,ECG\n" + "".join(f"{first + n},{np.sin(n)}\n" for n in range(50)))
    assert read_recording(path, time_zone="Europe/Berlin").start == night.start
    with pytest.raises(FileError, match="time zone 'Europe/Atlantis'"):
        read_recording(path, time_zone="Europe/Atlantis")


def test_a_start_that_is_stated_after_the_change(tmp_path):
    text = (
        f"# MNE-Annotations\n# orig_time : {clock(SPRING, 14400)}.000000\n# onset, duration, description\n5,3,Arousal\n"
    )
    options = {"start": datetime.fromisoformat(SPRING[1]), "time_zone": "Europe/Berlin"}
    assert spans(read_scoring(write(tmp_path, text), **options)) == [(14405, 3)]
