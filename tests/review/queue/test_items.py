"""The queue's items and a corrected scoring are made in arrays. Both must equal the plain way of making them."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wakeline.model import Event, Evidence, Scoring, Spans
from wakeline.review.named_scorings import DELETED, _edited
from wakeline.review.queue.disagreements import peaks_in
from wakeline.review.queue.items import DETECTION, EXTRA, Item, ItemMaker
from wakeline.review.storage.snapshot import pack_event

FEW = st.sampled_from([0.0, 1.0, 2.0])
ROWS = st.lists(st.tuples(FEW, FEW, st.none() | FEW, FEW), max_size=6)


@given(st.lists(ROWS, max_size=4))
def test_items_do_not_depend_on_those_made_before(rounds):
    maker = ItemMaker(DETECTION, "acc", EXTRA, "acc")
    for rows in (sorted(rows, key=lambda row: row[0]) for rows in rounds):
        assert maker.items(np.array(rows, float).reshape(-1, 4).T) == [
            Item(DETECTION, onset, end, "acc", EXTRA, detector="acc", trigger=trigger, doubt=doubt)
            for onset, end, trigger, doubt in rows
        ]


@given(st.lists(FEW, max_size=4), st.dictionaries(st.sampled_from(["0", "1", "01", "7", "na", "nb"]), st.none() | FEW))
def test_edits_keep_the_order_of_events_with_one_onset(onsets, edits):
    base = Scoring(events=tuple(Event(onset, 3 + place) for place, onset in enumerate(onsets)))
    before = {str(place): event for place, event in enumerate(base.events)}
    changed = {id: None if onset is None else Event(onset, 1, trigger=9, note=id) for id, onset in edits.items()}
    after = sorted(((id, event) for id, event in (before | changed).items() if event), key=lambda pair: pair[1].onset)
    table = {id: pack_event(event) if event else DELETED for id, event in changed.items()}
    ids, edited = _edited(base, tuple(before), table)
    assert list(zip(ids, edited.events, strict=True)) == after
    np.testing.assert_equal(vars(edited.all_spans), vars(Spans.from_events(edited.events)))


def test_the_peak_of_the_evidence_in_spans_that_overlap_or_lie_outside():
    evidence = Evidence("", "", np.array([1, 5, np.nan, 2, 7, 3.0]), rate=1.0)
    spans = Spans.of([-4, 0, 1, 2, 2, 5, 6], [0.5, 4, 3, 2.5, 3, 9, 9])
    np.testing.assert_array_equal(peaks_in(evidence, spans), [1, 7, 5, np.nan, 2, 3, np.nan])
