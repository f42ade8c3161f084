import pytest

from tests.cohort.helpers import head_night
from wakeline.cohort import discover
from wakeline.cohort.finding.persons import person_of


@pytest.mark.parametrize(
    ("name", "person"),
    [("S01_1", "S01"), ("S01_2", "S01"), ("pat-12-02", "pat-12"), ("017_2", "017"), ("S1_2", "S1")]
    + [(name, name) for name in ("patient_1", "S01_12", "study2_01", "psg_2024-01", "2024-01-05", "psg_2024_01_05")],
)
def test_a_number_after_a_persons_number_is_the_night(name, person):
    assert person_of(name, f"{name}.edf") == person


@pytest.mark.parametrize(
    ("column", "values", "persons"),
    [("pid", ("7", "9", "7", "n/a"), "1214"), ("age", ("7", "9", "7", "7"), "1234"), ("patient", "1011", "1234")],
)
def test_participants_tsv_tells_which_subjects_are_one_person(tmp_path, column, values, persons):
    for number in "1234":
        head_night(tmp_path / f"sub-{number}/eeg/sub-{number}_task-sleep_eeg.edf", (), None, seconds=30)
    rows = [f"participant_id\t{column}", *(f"sub-{at}\t{value}" for at, value in enumerate(values, 1))]
    (tmp_path / "participants.tsv").write_text("\n".join(rows), encoding="utf-8")
    assert [night.person for night in discover(tmp_path).nights] == [f"sub-{number}" for number in persons]
    assert len(discover(tmp_path, person="night").persons) == 4
