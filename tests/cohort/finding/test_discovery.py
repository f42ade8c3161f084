import shutil

import pytest

from tests.cohort.helpers import head_night, wrist_night, write_labels
from wakeline.cohort import discover, load_night
from wakeline.cohort.finding.discovery import mark_output
from wakeline.cohort.finding.manifest import write_manifest
from wakeline.cohort.finding.persons import person_of
from wakeline.model import AROUSAL, FileError, WakelineError

NSRR = """<PSGAnnotation><EpochLength>30</EpochLength><ScoredEvents><ScoredEvent>
<EventType>Arousals|Arousals</EventType><EventConcept>Arousal|Arousal ()</EventConcept>
<Start>7</Start><Duration>5</Duration></ScoredEvent></ScoredEvents></PSGAnnotation>"""


def night(path, labels=None):
    return head_night(path, (), labels, seconds=60)


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def pairs(cohort):
    return {n.name: (n.person, [cohort.within(path) for path in n.scorings]) for n in cohort.nights}


def onsets(one):
    return load_night(one)[1].spans(AROUSAL).onset.tolist()


def test_a_flat_folder_is_paired_and_the_rest_is_listed(tmp_path):
    night(tmp_path / "a1.edf", [10])
    night(tmp_path / "b1.edf")
    write_labels(tmp_path / "lost_events.tsv", [5])
    put(tmp_path / "README.txt", "1 2 3\n4 5 6\n")
    put(tmp_path / "._a1.edf", "left by macOS")
    cohort = discover(tmp_path)
    assert pairs(cohort) == {"a1": ("a1", ["a1_events.tsv"]), "b1": ("b1", [])}
    assert [path.name for path, _ in cohort.unpaired] == ["lost_events.tsv"]
    assert load_night(cohort.nights[1])[1].is_empty


def test_the_nsrr_layout_joins_visits_and_takes_one_of_the_two_xml_files(tmp_path):
    for visit in ("shhs1", "shhs2"):
        night(tmp_path / f"polysomnography/edfs/{visit}/{visit}-200001.edf")
        put(tmp_path / f"polysomnography/annotations-events-nsrr/{visit}/{visit}-200001-nsrr.xml", NSRR)
        put(tmp_path / f"polysomnography/annotations-events-profusion/{visit}/{visit}-200001-profusion.xml", "<a/>")
    put(tmp_path / "datasets/shhs1.csv", "x,y,z\n" + "0.1,0.2,0.3\n" * 50)
    cohort = discover(tmp_path)
    assert (cohort.persons, len(cohort.nights), cohort.unpaired) == (("shhs-200001",), 2, ())
    assert onsets(cohort.nights[1]) == [7]
    assert discover(tmp_path / "polysomnography/edfs/shhs1").persons == ("shhs-200001",)


def test_bids_groups_sessions_and_leaves_derivatives_alone(tmp_path):
    for place in ("sub-01/ses-1", "sub-01/ses-2", "sub-02/ses-1", "derivatives/sub-02/ses-1"):
        stem = "_".join(place.split("/")[-2:]) + "_task-sleep"
        night(tmp_path / place / f"eeg/{stem}_eeg.edf")
        write_labels(tmp_path / place / f"eeg/{stem}_events.tsv", [3], 60)
    cohort = discover(tmp_path)
    assert [one.person for one in cohort.nights] == ["sub-01", "sub-01", "sub-02"]
    assert all(onsets(one) == [3] for one in cohort.nights) and not cohort.unpaired


def test_scorings_in_a_folder_of_their_own_go_by_name_unless_that_is_doubtful(tmp_path):
    for path in ("signals/anna.edf", "signals/x/night.edf", "signals/y/night.edf"):
        night(tmp_path / path)
    write_labels(tmp_path / "labels/anna_scoring.tsv", [12], 60)
    write_labels(tmp_path / "labels/night_scoring.tsv", [1], 60)
    write_labels(tmp_path / "signals/anna_acc.tsv", [2], 60)
    cohort = discover(tmp_path)
    assert [one.name for one in cohort.nights] == ["anna", "signals/x/night", "signals/y/night"]
    assert onsets(cohort.nights[0]) == [12]
    assert "any of 2 recordings" in cohort.unpaired[0].cause


def test_stages_and_arousals_in_separate_files_make_one_reference(tmp_path):
    night(tmp_path / "a.edf")
    put(tmp_path / "a_events.tsv", "onset\tduration\ttrial_type\n9\t4\tarousal\n")
    put(tmp_path / "a_hypnogram.txt", "W\nN2\n")
    scoring = load_night(discover(tmp_path).nights[0])[1]
    assert (scoring.hypnogram.stages.tolist(), scoring.spans().onset.tolist()) == ([0, 2], [9])


def test_a_damaged_recording_is_a_night_and_our_own_output_is_none(tmp_path):
    put(tmp_path / "empty.edf", "")
    put(tmp_path / "page.edf", "<html>404</html>")
    mark_output(tmp_path / "out")
    night(tmp_path / "out/copy.edf")
    cohort = discover(tmp_path)
    assert [one.name for one in cohort.nights] == ["empty", "page"]
    with pytest.raises(FileError, match="web page"):
        load_night(cohort.nights[1])


@pytest.mark.parametrize(
    ("name", "person"),
    [
        ("p08a", "p08"),
        ("p008", "p008"),
        ("slp01b", "slp01"),
        ("SC4012E0-PSG", "SC401"),
        ("anna_night2", "anna"),
        ("anna/night2", "anna"),
        ("night_2", "night_2"),
        ("ann2", "ann2"),
        ("tr03-0005", "tr03-0005"),
        ("lab-20240101", "lab-20240101"),
    ],
)
def test_the_usual_names_tell_the_person(name, person):
    assert person_of(name, f"{name}.edf") == person


def test_a_pattern_tells_the_person_and_must_fit_every_night(tmp_path):
    for name in ("A-1-x", "A-2-y", "B-1-z"):
        wrist_night(tmp_path / f"{name}.npy")
    assert discover(tmp_path, person=r"^(\w)-").persons == ("A", "B")
    assert len(discover(tmp_path, person="night").persons) == 3
    for pattern, words in (("A", "finds nobody in 'B-1-z.npy'"), ("(", "no regular expression")):
        with pytest.raises(WakelineError, match=words):
            discover(tmp_path, person=pattern)


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
def test_a_manifest_pairs_groups_and_answers(tmp_path, delimiter, encoding):
    night(tmp_path / "data/nuit é.edf")
    put(tmp_path / "other/stages.txt", "0\n4\n")
    rows = [
        ("Subject", "EDF", "Scoring", "Stage codes", "age"),
        ("Zoé", r"data\nuit é.edf", "other/stages.txt", "rk", "40"),
    ]
    rows.append(("Zoé", "data/gone.edf", "", "", ""))
    (tmp_path / "list.csv").write_bytes("\r\n".join(map(delimiter.join, rows)).encode(encoding))
    cohort = discover(tmp_path / "list.csv", {"stage_codes": "yasa"})
    assert pairs(cohort) == {"nuit é": ("Zoé", ["other/stages.txt"]), "gone": ("Zoé", [])}
    assert load_night(cohort.nights[0])[1].hypnogram.stage(1).text == "N3"
    with pytest.raises(FileError, match="no such file"):
        load_night(cohort.nights[1])


def test_a_saved_manifest_gives_the_same_cohort_after_a_move(tmp_path):
    night(tmp_path / "study/signals/a.edf")
    night(tmp_path / "study/signals/b.edf", [4])
    write_labels(tmp_path / "study/labels/a.tsv", [12], 60)
    cohort = discover(tmp_path / "study").with_persons({"a": "=1+1", "b": "=1+1"})
    write_manifest(cohort, tmp_path / "study/manifest.csv")
    assert ",=1+1" not in (tmp_path / "study/manifest.csv").read_text(encoding="utf-8")
    assert pairs(discover(shutil.move(tmp_path / "study", tmp_path / "moved") / "manifest.csv")) == pairs(cohort)


def test_a_title_and_stray_spaces_in_a_manifest_do_no_harm(tmp_path):
    text = "Our study,\n\nrecording,person\na.edf,Zoë M\nb.edf,Zoe\u0308\xa0 M\n"
    assert discover(put(tmp_path / "list.csv", text)).persons == ("Zoë M",)


def test_a_luna_sample_list_and_a_single_column_are_manifests(tmp_path):
    luna = discover(put(tmp_path / "s.lst", "id1\ta.edf\ta.xml,a.annot\nid2\tb.edf\t.\n"))
    assert pairs(luna) == {"id1": ("id1", ["a.xml", "a.annot"]), "id2": ("id2", [])}
    assert list(pairs(discover(put(tmp_path / "one.csv", "recording\nmy night.edf\n")))) == ["my night"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is not a manifest"),
        ("onset,duration\n1,2\n", "is not a manifest"),
        ("recording,person\n", "holds no recording"),
        ("recording,person\na.edf,x\n./a.edf,y\n", "2 times"),
        ("night,recording\nn,a.edf\nN,b.edf\n", "2 times"),
        ("recording,person\n,x\n", "line 2 names no recording"),
        ("recording,person\na,b.edf,x\n", "line 2 has more cells"),
        ("\x00\x01\x02\x03" * 9, "not a table"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, text, words):
    with pytest.raises(FileError, match=words):
        discover(put(tmp_path / "list.csv", text))


@pytest.mark.parametrize(("name", "nights", "persons"), [("ichi14", 45, 42), ("slpdb", 15, 13), ("mitdb", 6, 6)])
def test_the_public_datasets(shared, name, nights, persons):
    cohort = discover(shared / "data" / name)
    assert (len(cohort.nights), len(cohort.persons), cohort.unpaired) == (nights, persons, ())
    assert not load_night(cohort.nights[0])[1].is_empty
