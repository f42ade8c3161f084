import pytest

from tests.review.helpers import write_night


@pytest.fixture
def small(user, tmp_path):
    user.open(write_night(tmp_path / "small.edf"))
    return tmp_path / "small.edf"


@pytest.fixture
def hour(user, night_file):
    user.open(night_file)
    return night_file
