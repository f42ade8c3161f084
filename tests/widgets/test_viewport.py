import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakeline.model import Hypnogram, WakelineError
from wakeline.viewmodel.viewport import Paging, Viewport

# The grid begins 12 s before the first sample, at 23:58:12.
PAGING = Paging(Hypnogram.of((), 30, -12), 3600)
CLOCK = 23 * 3600 + 58 * 60 + 12


def test_turning_goes_back_onto_the_grid_without_skipping_signal():
    assert [PAGING.turn(Viewport(55), pages).start for pages in (1, -1)] == [78, 48]


def test_the_first_and_last_pages_hold_the_ends_of_the_recording():
    assert [PAGING.at(time, 30).start for time in (-999, 9999)] == [-12, 3588]


@given(st.sampled_from(PAGING.lengths), st.floats(0, 3599.9))
def test_any_time_can_be_put_on_any_page(length, time):
    view = PAGING.to_time(Viewport(length=length), time)
    assert view.start - 1e-5 <= time <= view.stop


@pytest.mark.parametrize(
    ("text", "time"), [("1", 0), ("3", 48), ("00:00", 108), ("23:59:00", 48), ("+0:10", 600), ("90,5 s", 90.5)]
)
def test_typed_places(text, time):
    assert PAGING.time_of(text, CLOCK, 0) == time


@pytest.mark.parametrize("text", ["0", "122", "12:00", "soon", "4000 s"])
def test_places_outside_the_night_are_refused(text):
    with pytest.raises(WakelineError):
        PAGING.time_of(text, CLOCK, 0)
