import os

from wakeline.io.disk_store import DiskStore, digest


def put(store, name, size):
    with store.writing(digest(name)) as draft:
        draft.write_bytes(bytes(size))
    return store.path(digest(name))


def test_the_newest_file_stays_even_past_the_limit(tmp_path):
    store = DiskStore(tmp_path, ".x", 250)
    first, second = put(store, "a", 100), put(store, "b", 100)
    os.utime(second, (1, 1))
    assert {put(store, "c", 100), first} == set(tmp_path.iterdir())
    assert [put(store, "d", 300)] == list(tmp_path.iterdir())


def test_drafts_that_a_crash_left_go_once_they_are_old(tmp_path):
    for name in ("old.part", "new.part"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "draft").touch()
    os.utime(tmp_path / "old.part", (1, 1))
    DiskStore(tmp_path, ".x", 250).clear()
    assert [path.name for path in tmp_path.iterdir()] == ["new.part"]
