import ast
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import wakeline
from wakeline.cohort.running.workers import attempt
from wakeline.io.recordings.cache.entry import read_entry, write_entry
from wakeline.io.recordings.notes import gap_warnings
from wakeline.model import Recording, no_progress
from wakeline.model.clock import clock_text
from wakeline.model.messages import Advice, Message
from wakeline.widgets.wording import for_the_window

SECONDS = Message("Read as days.", Advice("time_unit", "If they are seconds, use {}.", "--time-unit s"))


def test_commands_name_the_flag_and_the_window_a_place():
    assert SECONDS == "Read as days. If they are seconds, use --time-unit s."
    assert for_the_window(SECONDS) == "Read as days. If they are seconds, use File ▸ Read a scoring with options."


def test_a_users_own_words_are_never_reworded():
    text = "acc needs --rate, first at 60 s.edf"
    assert for_the_window(text, clock_text) == text


def test_a_message_keeps_its_parts_in_an_error_another_process_and_the_cache(tmp_path):
    error = pickle.loads(pickle.dumps(wakeline.FileError("a.csv", SECONDS)))
    write_entry(tmp_path / "entry", Recording((), 1.0, warnings=("a.csv: " + SECONDS,)), no_progress)
    for text in (str(error), read_entry(tmp_path / "entry").warnings[0]):
        assert (text, for_the_window(text)) == (f"a.csv: {SECONDS}", f"a.csv: {for_the_window(SECONDS)}")


def test_a_question_in_a_cohort_sends_the_user_to_the_file(tmp_path):
    (path := tmp_path / "a.csv").write_text("C4-M1 (uV)\n" + "1.5\n-2.25\n" * 50, "utf-8")
    [cause] = attempt(lambda task, progress: wakeline.read_recording(task), path)
    assert cause.endswith("Say which with --rate VALUE.")
    assert for_the_window(cause).endswith("in a second? Open the file to answer.")


@pytest.mark.parametrize(
    ("detector", "label", "shown"),
    [
        ("acc", "C4-M1", "“Head movement” needs"),
        ("hr", "C4-M1", "“Heart-rate rise” needs"),
        ("auto", "Light", "Finding arousals needs"),
    ],
)
def test_a_detector_is_called_by_its_title(detector, label, shown):
    with pytest.raises(wakeline.WakelineError, match=f"{detector} needs") as refusal:
        wakeline.detect(wakeline.from_arrays({label: np.zeros(1000)}, rate=100, unit="uV"), detector)
    assert shown in for_the_window(str(refusal.value))


def test_a_gap_is_told_by_the_clock():
    [warning] = gap_warnings(((3600, 3720.5),))
    assert warning == "There is no data from 3600 s to 3720.5 s."
    shown = for_the_window(warning, lambda time: clock_text(time, 23.5 * 3600))
    assert shown == "There is no data from 00:30:00 to 00:32:00."


def flags_in(node):
    """The texts that name a flag, outside docstrings and `Advice`."""
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) and re.search(r"\w --[a-z]", node.value) else []
    is_advice = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Advice"
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return [] if is_advice or is_docstring else [text for each in ast.iter_child_nodes(node) for text in flags_in(each)]


def test_readers_and_detectors_name_a_flag_only_as_advice():
    root = Path(wakeline.__file__).parent
    paths = (path for part in ("io", "detectors", "review") for path in (root / part).rglob("*.py"))
    sources = [source for path in paths if " --" in (source := path.read_text(encoding="utf-8"))]
    # A whole command to type is the same in the window.
    assert [text for source in sources for text in flags_in(ast.parse(source)) if "wakeline " not in text] == []


def test_every_option_that_is_advised_has_a_place_in_the_window():
    sources = "".join(
        path.read_text(encoding="utf-8") for path in (Path(wakeline.__file__).parent / "io").rglob("*.py")
    )
    options = set(re.findall(r'Advice\("(\w+)"', sources))
    assert options and [name for name in options if "command line" in for_the_window(Message(Advice(name)))] == []
