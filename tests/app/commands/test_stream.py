import io
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.detectors.helpers import acc_night, eeg_signal, events, shaking
from wakeline.app.cli import main

ROWS = shaking(20, 50, [(5, 7), (18, 20)]).T
FOUND = events("acc", acc_night(20, 50, [(5, 7), (18, 20)]))


def text(rows=ROWS, separator=",", end="\n"):
    return "".join(separator.join(f"{value:.6f}" for value in row) + end for row in rows)


@pytest.fixture
def stream(monkeypatch, capsys):
    def run(data, *words, detector="acc", rate="50"):
        monkeypatch.setattr(
            sys, "stdin", io.TextIOWrapper(io.BytesIO(data if isinstance(data, bytes) else data.encode()))
        )
        status = main(["stream", "--detector", detector, "--rate", rate, *words])
        out, err = capsys.readouterr()
        return status, [json.loads(line) for line in out.splitlines()], err

    return run


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (text(end=",\n"), []),
        (text(separator=" ", end="\r\n").rstrip(), []),
        ("# from the band\nx\ty\tz\ng\tg\tg\n\n" + text(separator="\t"), []),
        (text(separator=";").replace(".", ",").encode("utf-16"), []),
        (text(ROWS * 1000).encode("utf-8-sig"), ["--unit", "mg"]),
        ("".join(f"23:00:00,{line}\n" for line in text().splitlines()), ["--columns", "2,3,4"]),
        ("#N/A,nan,\n" + text(ROWS[1:]), []),
    ],
    ids=["commas", "spaces", "header", "decimal commas", "mg", "columns", "missing"],
)
def test_prints_the_whole_nights_triggers(stream, data, words):
    status, lines, _ = stream(data, *words)
    assert status == 0
    assert [line["trigger"] for line in lines] == pytest.approx(FOUND.trigger)
    assert [line["onset"] for line in lines] == pytest.approx(FOUND.onset)


def test_ends_are_printed_when_asked_for(stream):
    _, lines, _ = stream(text(), "--ends")
    assert [line["kind"] for line in lines] == ["trigger", "end"] * 2
    assert [line["end"] for line in lines[1::2]] == pytest.approx(FOUND.end)


def test_eeg_takes_one_value_to_a_line(stream):
    _, (line,), warned = stream(text(eeg_signal(40, 50, [(30, 35)])[:, None]), "--preset", "paper", detector="eeg")
    assert line["onset"] == pytest.approx(27.7, abs=0.5)
    assert "beta band ends at 25 Hz" in warned


@pytest.mark.parametrize(
    ("bad", "message"), [("0,0,oops", "is not all numbers"), ("0,1", "has 2 values"), ("x,y,z", "is not all")]
)
def test_a_bad_line_is_named_and_the_triggers_before_it_stand(stream, bad, message):
    status, lines, err = stream(text(ROWS[:500]) + bad + "\n" + text(ROWS[500:]))
    assert (status, len(lines)) == (2, 1)
    assert f"line 501, {bad!r}, {message}" in err


@pytest.mark.parametrize("words", [(), ("--channel", "eeg=C4-A1")])
def test_a_header_of_electrodes_gives_the_lead_that_a_recording_would_get(stream, words):
    lead, common = eeg_signal(60, 100, [(20, 26)]), eeg_signal(60, 100, [(45, 51)])
    rows = text(zip(range(6000), common, lead + common, strict=True))
    _, found, err = stream("time,M1,C4\n" + rows, *words, detector="eeg", rate="100")
    assert found == stream(text(lead[:, None]), detector="eeg", rate="100")[1] != []
    assert "eeg on C4-M1" in err
    assert stream(rows, "--channel", "eeg=C4", detector="eeg", rate="100")[0] == 2


def test_warns_when_the_unit_cannot_be_g(stream):
    assert "look like m/s²" in stream(text(ROWS * 9.81))[2]
    assert "look like g" in stream(text(), "--unit", "mg")[2]
    assert stream(text(ROWS * 9.81), "--unit", "m/s2")[2] == ""


def test_a_trigger_is_printed_while_the_pipe_is_still_open():
    command = [sys.executable, "-m", "wakeline", "stream", "--detector", "acc", "--rate", "50"]
    with (
        ThreadPoolExecutor() as pool,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child,
    ):
        child.stdin.write(text(ROWS[: round(FOUND.trigger[0] * 50) + 1]).encode())
        child.stdin.flush()
        try:
            line = pool.submit(child.stdout.readline).result(timeout=120)
        finally:
            child.stdin.close()
    assert json.loads(line)["trigger"] == pytest.approx(FOUND.trigger[0])
    assert child.returncode == 0


def test_a_lost_signal_is_told_only_when_asked(stream):
    zeros = "0\n" * 1000
    assert stream(zeros, detector="eeg", rate="100")[1] == []
    (lost,) = stream(zeros, "--quality", detector="eeg", rate="100")[1]
    assert (lost["detector"], lost["kind"], lost["cause"]) == ("eeg", "signal_lost", "flat")


@pytest.mark.parametrize("heart", [[], ["ECG"]])
def test_fusion_takes_its_sensors_by_the_header(stream, heart):
    columns = [*shaking(40, 50, [(21, 23)]), eeg_signal(40, 50, [(20, 26)]), *[[0.0] * 2000 for _ in heart]]
    header = ",".join(["ACC X", "ACC Y", "ACC Z", "Fpz", *heart])
    status, (trigger,), said = stream(f"{header}\n{text(zip(*columns, strict=True))}", detector="fusion")
    assert (status, trigger["trigger"]) == (0, pytest.approx(22, abs=0.5))
    assert "fusion on Fpz, ACC X" in said


def test_hr_takes_a_heart_rate_by_its_unit(stream):
    (trigger,) = stream("60\n" * 30 + "68\n" + "76\n" * 20, "--unit", "bpm", detector="hr", rate="1")[1]
    assert 32 < trigger["trigger"] < 38
