import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.cohort.helpers import LABELS, MOVES, config, head_night, reviewing, wrist_cohort, wrist_night
from wakeline.cohort import discover, open_night
from wakeline.cohort.running import night_run as preparing
from wakeline.cohort.running.workers import Here
from wakeline.cohort.tuning.live_figures import LiveCohort
from wakeline.detectors import get_detector
from wakeline.io.disk_store import digest
from wakeline.model import Event, Kind, WakelineError
from wakeline.review import cache_keys
from wakeline.review.detection.cache import FeatureCache, usual_cache
from wakeline.review.edits import editing

KEYS = [digest(number) for number in range(5)]


def key_of(folder, wanted):
    night = discover(folder).nights[0]
    return preparing.NightRun(night, open_night(night), wanted).run.cache_key


def test_features_come_back_as_they_were(tmp_path):
    cache = FeatureCache(tmp_path)
    cache.put(KEYS[0], {"file": np.array([1.5, np.nan], np.float32), "rate": np.array(50.0)})
    found = cache.get(KEYS[0])
    np.testing.assert_array_equal(found["file"], np.array([1.5, np.nan], np.float32), strict=True)
    assert found["rate"].shape == () and cache.get(KEYS[1]) is None


@pytest.mark.parametrize("shape", [(0,), (0, 2), (3, 2), (2**20 + 3,)])
@pytest.mark.parametrize("kind", [bool, "<f4", ">i2", "U3"])
def test_arrays_of_any_layout_come_back_and_can_be_written_to(tmp_path, shape, kind):
    cache, values = FeatureCache(tmp_path), np.resize(np.arange(7).astype(kind), shape).T
    cache.put(KEYS[0], {"x": values})
    found = cache.get(KEYS[0])["x"]
    np.testing.assert_array_equal(found, values, strict=True)
    assert found.flags.writeable and found.flags.aligned


def test_a_damaged_entry_or_a_pickle_is_never_used(tmp_path):
    cache, path = FeatureCache(tmp_path), tmp_path / f"{KEYS[0]}.npz"
    cache.put(KEYS[0], {"x": np.arange(100.0)})
    whole = path.read_bytes()
    for place in range(0, len(whole), 7):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            found = cache.get(KEYS[0])
            assert found is None or found["x"].tolist() == list(range(100))
    np.savez(path, x=np.array([{}], object))
    assert cache.get(KEYS[0]) is None


def test_the_least_used_go_when_it_is_full_and_other_files_stay(tmp_path):
    cache = FeatureCache(tmp_path, limit=26_000)
    (tmp_path / "mine.npz").write_bytes(b"not the cache's")
    for age, key in enumerate(KEYS[:3]):
        cache.put(key, {"x": np.zeros(1000)})
        os.utime(tmp_path / f"{key}.npz", (age, age))
    cache.get(KEYS[0])
    cache.put(KEYS[3], {"x": np.zeros(1000)})
    cache.put(KEYS[4], {"x": np.zeros(10_000)})
    assert [cache.get(key) is not None for key in KEYS] == [True, False, True, True, False]
    assert cache.size <= 26_000
    cache.clear()
    assert [path.name for path in tmp_path.iterdir()] == ["mine.npz"]


def test_a_cache_that_cannot_be_written_is_no_error_and_a_bad_limit_is(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    cache = FeatureCache(tmp_path / "file" / "cache")
    cache.put(KEYS[0], {"x": np.zeros(3)})
    assert cache.get(KEYS[0]) is None
    monkeypatch.setenv("WAKELINE_CACHE_GB", "lots")
    with pytest.raises(WakelineError, match="number of gigabytes"):
        usual_cache()


def test_the_key_follows_whatever_changes_the_features_and_nothing_else(tmp_path, monkeypatch):
    path, usual = head_night(tmp_path / "a.edf", MOVES, LABELS), config("acc")
    seen = [key_of(tmp_path, usual)]
    with reviewing(path) as review:
        editing.add_event(review, Event(300.0, 5.0))
    assert key_of(tmp_path, config("acc", threshold=0.1)) == seen[0]

    seen.append(key_of(tmp_path, config("acc", gravity=2)))
    seen.append(key_of(tmp_path, replace(usual, channels={"x": "Head ACC Y"})))
    seen.append(key_of(tmp_path, replace(usual, fixes={"Head ACC X": {"unit": "G"}})))
    with reviewing(path) as review:
        editing.correct_channels(review, {"Head ACC Z": (Kind.ACC_Z, "G")})
    seen.append(key_of(tmp_path, usual))
    monkeypatch.setattr(get_detector("acc"), "version", "next")
    seen.append(key_of(tmp_path, usual))
    monkeypatch.setattr(cache_keys, "VERSION", "99")
    seen.append(key_of(tmp_path, usual))
    assert len(set(seen)) == len(seen)


def test_a_changed_file_is_noticed_though_its_size_and_date_are_the_same(tmp_path):
    path = wrist_night(tmp_path / "a.npy")
    before, status = key_of(tmp_path, config()), path.stat()
    wrist_night(path, restless=8)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size and key_of(tmp_path, config()) != before


@pytest.mark.parametrize("budget", [0, 10**9])
def test_a_slider_reads_no_signal_and_survives_the_cache_being_deleted(tmp_path, monkeypatch, budget):
    nights, live = discover(wrist_cohort(tmp_path, 2, restless=8)).nights, LiveCohort(budget)
    live.load(nights, config(), Here())
    with monkeypatch.context() as patch:
        patch.setattr(get_detector("ess"), "features", None)
        assert live.results(nights, config()).pooled("accuracy").value == 0.5
        assert not live.missing(nights, config(threshold=0.3))
    shutil.rmtree(usual_cache().folder)
    assert live.results(nights, config(threshold=0.3)).pooled("accuracy").value == 1
