"""Each real file of a device gives its right value in `info`, in the window and in a cohort."""

import json
import shutil

import numpy as np
import pytest

from tests.io.recordings.helpers import signal, write_edf
from tests.io.scorings.helpers import spans, stage_counts
from wakeline.app.cli import main
from wakeline.cohort.finding.discovery import discover
from wakeline.cohort.nights import open_night
from wakeline.review.opening import Answers

# The start, the seconds, the first channel's kind, unit and samples with data, the first values, and the markers.
RECORDINGS = {
    "axivity/ax3_testfile.cwa": ("2019-02-26T10:55:06", 176, "ACC X", "g", 17_400, [0.328, 0.984, 0.203], 0),
    "geneactiv/GENEActiv_testfile.bin": ("2013-05-30T10:12:54.5", 58.7, "ACC X", "g", 5031, [0.741, 0.014, -0.644], 0),
    "actigraph/TAS1H30182785_2019-09-17.gt3x": ("2019-09-17T18:40", 2159, "ACC X", "g", 215_200, [0, 0.008, 0.996], 0),
    "brainvision/test.vhdr": ("2013-11-13T16:14:03.794", 7.9, "EEG", "µV", 7900, [-23.5], 13),
    "mne/test_bin_raw.fif": ("2013-11-14T06:02:08.815", 7.9, "EEG", "µV", 7900, [-23.5], 0),
    "xdf/minimal.xdf": (None, 0.9, "EEG", "", 9, [192, 255, 238], 9),
    "xdf/clock_resets.xdf": (None, 573.2, "EEG", "", 27_815, [0.142, 0.463], 175),
}
SCORINGS = {
    "embla_event_export.xml": ({}, {"W": 1, "N2": 1}, [(40, 6)]),
    "ucddb_codes_stage.txt": ({"stage_codes": "ucddb"}, {"W": 21, "R": 31, "N1": 11, "N2": 61, "N3": 24}, []),
    "bids_inherited/sub-1/eeg/sub-1_task-sleep_events.tsv": ({}, {"W": 21, "R": 31, "N1": 11, "N2": 61, "N3": 23}, []),
}


def info(capsys, *words):
    assert main(["info", "--json", *map(str, words)]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording(shared, tmp_path, user, capsys, name):
    start, seconds, kind, unit, count, first, markers = RECORDINGS[name]
    source = shared / "files/devices" / name
    for file in source.parent.glob(f"{source.stem}.*"):
        if file.suffix != ".gz":
            shutil.copyfile(file, tmp_path / file.name)
    facts = info(capsys, tmp_path / source.name)
    assert facts["start"].startswith(start) if start else facts["start"] is None
    assert (round(facts["duration"], 1), facts["channels"][0]["unit"]) == (seconds, unit)
    cohort = discover(tmp_path)
    assert [night.recording.name for night in cohort.nights] == [source.name] and not cohort.unpaired
    user.open(tmp_path / source.name)
    for review in (user.review, open_night(cohort.nights[0])):
        channels = review.recording.channels
        assert (channels[0].kind, np.isfinite(channels[0].read()).sum()) == (kind, count)
        assert [each.samples(0, 1)[0] for each in channels[: len(first)]] == pytest.approx(first, abs=0.001)
        assert len(review.corrected.events) == markers


@pytest.mark.parametrize("name", SCORINGS)
def test_a_scoring(shared, tmp_path, user, capsys, name):
    options, stages, arousals = SCORINGS[name]
    source, path = shared / "files/reported", tmp_path / name
    for file in [source / name, *source.glob("bids_inherited/*.json")]:
        (copy := tmp_path / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    flags = [f"--{option.replace('_', '-')}={value}" for option, value in options.items()]
    assert info(capsys, path, *flags)["scoring"]["stages"] == stages
    edf = path.with_name(path.stem.replace("_stage", "").replace("_events", "_eeg") + ".edf")
    write_edf(edf, [signal("C4-M1", np.arange(4440) % 50, 1, "uV")], date="15.01.24", time="22.00.00", recording="")
    (night,) = discover(tmp_path, options).nights
    user.window.opener.open([edf], Answers(options))
    user.wait()
    for review in (user.review, open_night(night)):
        assert (stage_counts(review.corrected), spans(review.corrected)) == (stages, arousals)
