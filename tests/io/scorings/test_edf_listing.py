from datetime import datetime

import pytest

from tests.io.scorings.helpers import read_text, recording, stage_counts

HEADER = "      Time       Date     Sample #  Type  Sub Chan  Num\tAux\n"
ROWS = [(0, "Sleep_stage_W", 30630), (30630, "Sleep_stage_1", 120), (30750, "Movement_time", 30)]
ROWS += [(30780, "Sleep_stage_4", 60), (30840, "Sleep_stage_R", 30), (30870, "Sleep_stage_?", 60)]
DATED = [
    "[16:13:00.000 24/04/1989]",
    *(f"[00:{m}.000 25/04/1989]" for m in ("43:30", "45:30", "46:00", "47:00", "47:30")),
]
TIMES = {
    "dated": DATED,
    "clock": [f"{time[:13]}]" for time in DATED],
    "elapsed": [f"{at // 60}:{at % 60:02}.000" for at, _, _ in ROWS],
}


def listing(times, rate=100):
    pairs = zip(times, ROWS, strict=True)
    return "".join(
        f'{time:>13} {at * rate:8}     "    0    0    0\t{text} duration: {n}\n' for time, (at, text, n) in pairs
    )


@pytest.mark.parametrize(("header", "rate"), [(HEADER, 100), ("", 1)])
@pytest.mark.parametrize("times", TIMES)
def test_sleep_edf_as_rdann_lists_it(tmp_path, times, header, rate):
    scoring = read_text(tmp_path, header + listing(TIMES[times], rate))
    assert (stage_counts(scoring), scoring.events) == ({"W": 1021, "N1": 4, "N3": 2, "R": 1, "?": 3}, ())
    assert scoring.start == (datetime(1989, 4, 24, 16, 13) if times == "dated" else None)


def test_it_is_placed_by_its_clock(tmp_path):
    night = recording(40_000, datetime(1989, 4, 24, 16, 12))
    assert read_text(tmp_path, listing(DATED), recording=night).hypnogram.onset == 60
