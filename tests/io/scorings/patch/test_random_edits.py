"""For every format: random edits read back as made, and no line that they do not concern is touched."""

import gzip
import random
import shutil
from dataclasses import replace
from difflib import SequenceMatcher

import pytest

from tests.io.scorings.helpers import recording
from tests.io.scorings.patch.sources import SOURCES
from wakeline.io.scorings import read_scoring, write_scoring
from wakeline.io.tables.text import find_encoding
from wakeline.model import Event, Hypnogram, Stage

NIGHT = recording(480.0)
_STAGES = (Stage.W, Stage.N1, Stage.N2, Stage.N3, Stage.R, Stage.UNSCORED)


def restaged(scoring, changes):
    old = scoring.hypnogram
    indices = range(min(0, *changes), max(len(old), max(changes) + 1))
    stages = [changes.get(index, old.stage(index)) for index in indices]
    labels = [
        "" if stage != old.stage(index) else old.label(index) for index, stage in zip(indices, stages, strict=True)
    ]
    return replace(scoring, hypnogram=Hypnogram.of(stages, old.epoch_length, old.epoch_onset(indices[0]), labels))


def edited(scoring, chance, *, stages=True, events=True, whole=False, beyond=3):
    """The scoring after a few edits, and how many they were."""
    grid, kept, count = scoring.hypnogram, list(scoring.events), 0
    last = max(grid.end, 400)
    if stages:
        changes = {chance.randrange(len(grid) + beyond): chance.choice(_STAGES) for _ in range(chance.randint(1, 4))}
        scoring, count = restaged(scoring, changes), len(changes)
    for _ in range(chance.randint(1, 3) if events else 0):
        onset, length = (round(chance.uniform(*span), 0 if whole else 2) for span in ((1, last - 30), (3, 15)))
        arousals = [event for event in kept if event.kind == "arousal"]
        action = chance.choice(["add", "delete", "move", "stretch"] if arousals else ["add"])
        if action != "add":
            kept.remove(old := chance.choice(arousals))
        if action != "delete":
            new = Event(onset, length) if action == "add" else replace(old, duration=length)
            kept.append(replace(new, onset=onset) if action == "move" else new)
        count += 1
    return replace(scoring, events=tuple(kept)), count


def meaning(scoring, digits=3):
    grid = scoring.hypnogram
    stages = {round(grid.epoch_onset(at), 1): stage for at, stage in enumerate(grid.stages) if stage != Stage.UNSCORED}
    return stages, sorted((round(e.onset, digits), round(e.end, digits), e.kind) for e in scoring.events)


def lines(path):
    """With their ends, but for the last line's, which a row after it has to supply."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    text = data.decode(find_encoding(data), "replace")
    return (text + "\r" * ("\r" in text) + "\n").splitlines(keepends=True)


def removed(source, copy):
    blocks = SequenceMatcher(None, lines(source), lines(copy), autojunk=False).get_matching_blocks()
    return len(lines(source)) - sum(block.size for block in blocks)


@pytest.mark.parametrize("name", SOURCES)
def test_edits_read_back_and_leave_the_rest(tmp_path, name):
    sample = SOURCES[name]
    (source := tmp_path / sample.name).write_bytes(sample.data)
    base, copy = read_scoring(source, recording=NIGHT, **sample.options), tmp_path / "out" / sample.name
    assert write_scoring(base, copy, format="source", recording=NIGHT) == ()
    assert copy.read_bytes() == sample.data
    # The most lines that one edit may cost: an element or an epoch may take several.
    each = {"nsrr": 7, "dreams stages": 6, "scoringhero": 3, "alice": 2, "changes": 2}.get(name, 1)
    for seed in range(8):
        shape = {"stages": sample.stages, "events": sample.events, "whole": sample.whole}
        corrected, count = edited(base, random.Random(seed), **shape)
        said = write_scoring(corrected, copy, format="source", recording=NIGHT)
        read = read_scoring(copy, recording=NIGHT, **sample.options)
        assert meaning(read) == meaning(corrected), (seed, said)
        assert removed(source, copy) <= each * count + (name in ("dreem", "scoringhero")), seed
        assert all("no code for some" in sentence or "the old stage" in sentence for sentence in said), seed


@pytest.mark.parametrize("format", ["edf", "wfdb", "slpdb", "nsrr", "profusion", "csv", "luna", "mne", "hdf5"])
def test_wakelines_own_exports_can_be_patched_in_turn(tmp_path, format):
    (first := tmp_path / "first.txt").write_bytes(SOURCES["mne"].data)
    source, copy = (tmp_path / f"{name}.{'annot' if format == 'luna' else 'x'}" for name in "ab")
    write_scoring(read_scoring(first), source, format=format, recording=NIGHT)
    base = read_scoring(source, recording=NIGHT)
    for seed in range(4):
        corrected, _ = edited(base, random.Random(seed), events=format != "slpdb")
        write_scoring(corrected, copy, format="source", recording=NIGHT)
        assert meaning(read_scoring(copy, recording=NIGHT)) == meaning(corrected), seed


@pytest.mark.parametrize(
    ("file", "shape", "options"),
    [
        ("remlogic/mecsleep01_psg.txt", {"whole": True}, {}),
        ("noxturnal/noxturnal_events_example_unicode.csv", {"whole": True}, {}),
        ("bids/sub-1_task-Sleep_acq-psg_events.tsv", {"events": False}, {"scorer": "stage_hum"}),
        ("edfplus_scoring/SN001_sleepscoring.edf", {}, {}),
        ("edfplus_scoring/SC4001EC-Hypnogram.edf", {}, {}),
        ("luna/clock.annot", {"whole": True}, {}),
        ("mne/no_orig_time.csv", {}, {}),
        ("scoringhero/example_data.json", {}, {}),
        ("scoringhero/night_recording.json", {}, {}),
        ("quirks/domino_sleep_profile.txt", {"events": False}, {}),
        ("wonambi/scores.xml", {}, {}),
        ("wfdb_cinc2018/tr03-0005.arousal", {"beyond": 0}, {}),
        ("wfdb_slpdb/slp01a.st", {"events": False}, {}),
        ("wfdb_slpdb/slp01a.an", {"events": False}, {}),
        ("quirks/remlogic_cap_style.txt", {"whole": True}, {}),
        ("quirks/visbrain_end_times.txt", {"events": False}, {}),
        ("reported/dst_autumn_scoring.csv", {"whole": True}, {}),
        ("reported/dst_spring_scoring.csv", {"whole": True}, {}),
    ],
)
def test_real_files(shared, tmp_path, file, shape, options):
    source = shared / "files" / file
    for header in source.parent.glob("*.hea"):
        shutil.copy(header, tmp_path)
    base, copy = read_scoring(source, **options), tmp_path / source.name
    corrected, count = edited(base, random.Random(1), **shape)
    write_scoring(corrected, copy, format="source")
    assert meaning(read_scoring(copy, start=base.start, **options), 2) == meaning(corrected, 2)
    if source.suffix in (".txt", ".csv", ".tsv", ".annot", ".an"):
        assert len(set(lines(source)) - set(lines(copy))) <= count
