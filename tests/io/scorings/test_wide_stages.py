"""Light sleep and NREM in every writer and patcher: held, or else widened with a word, and never made finer."""

import pytest

from tests.io.scorings.helpers import hypnogram, read_text, stage_texts
from tests.io.scorings.patch.sources import SOURCES
from tests.io.scorings.patch.test_random_edits import NIGHT, restaged
from wakeline.io.scorings import WRITERS, read_scoring, write_scoring
from wakeline.model import Scoring, Stage

WIDE = {3: Stage.LIGHT, 5: Stage.NREM}


def check(back, said):
    for index, stage in WIDE.items():
        read = back.hypnogram.stage(back.hypnogram.index_at(30 * index + 15))
        assert read == Stage.UNSCORED or read.holds(stage)
        assert read == stage or any(stage.text in x.lower() and f"as {read.text}" in x for x in said), (stage, said)


@pytest.mark.parametrize("format", WRITERS)
def test_every_writer(tmp_path, format):
    scoring = restaged(Scoring(hypnogram("W N1 N2 N2 N2 N3 R W")), WIDE)
    said = write_scoring(scoring, path := tmp_path / "n.out", format=format, recording=NIGHT)
    check(read_scoring(path, recording=NIGHT), said)


@pytest.mark.parametrize("name", [name for name, sample in SOURCES.items() if sample.stages])
def test_every_patcher_and_its_formats_writer(tmp_path, name):
    sample = SOURCES[name]
    (source := tmp_path / sample.name).write_bytes(sample.data)
    corrected = restaged(read_scoring(source, recording=NIGHT, **sample.options), WIDE)
    said = write_scoring(corrected, copy := tmp_path / "out" / sample.name, format="source", recording=NIGHT)
    check(read_scoring(copy, recording=NIGHT, **sample.options), said)
    if corrected.format in WRITERS:
        said = write_scoring(corrected, anew := tmp_path / "anew.out", format=corrected.format, recording=NIGHT)
        check(read_scoring(anew, recording=NIGHT, **sample.options), said)


@pytest.mark.parametrize("format", ["edf", "wfdb", "slpdb"])
def test_patching_binary_files(tmp_path, format):
    write_scoring(Scoring(hypnogram("W N1 N2 N2 N2 N3 R W")), source := tmp_path / "a.out", format=format)
    said = write_scoring(restaged(read_scoring(source), WIDE), copy := tmp_path / "b.out", format="source")
    check(read_scoring(copy), said)


@pytest.mark.parametrize("text", ["0\n1\n2\n3\n", "epoch,stage\n1,0\n2,1\n3,2\n4,3\n"])
def test_n2_goes_into_a_trackers_numbers_as_light(tmp_path, text):
    corrected = restaged(read_text(tmp_path, text, stage_codes="tracker"), {0: Stage.N2})
    said = write_scoring(corrected, copy := tmp_path / "copy.txt", format="source")
    back = read_scoring(copy, stage_codes="tracker")
    assert stage_texts(back) == ["light", "light", "N3", "R"]
    assert "The file has no code for the stage 'N2', so such epochs are written as light (1)." in said
