import ast
import re
from pathlib import Path

import pytest

import wakeline
from wakeline.model.clock import clock_text
from wakeline.widgets.wording import for_the_window, in_clock_times


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("If they are seconds, use --time-unit s.", "If they are seconds, use File ▸ Read a scoring with options."),
        ("Give --unit EEG=uV, then retry.", "Use File ▸ Channel kinds and units, then retry."),
        ("A shorter --epoch-length keeps their times.", "A shorter epoch length keeps their times."),
        ("Add a scoring (on the command line, with --scoring).", "Add a scoring."),
        (
            "⚠ acc needs ACC X.\n⚠ hr cannot tell why.",
            "⚠ “Head movement” needs ACC X.\n⚠ “Heart-rate rise” cannot tell why.",
        ),
        ("For those, hr does better.", "For those, “Heart-rate rise” does better."),
        ("It is slow. Use ess or wrist.", "It is slow. Use “Still wrist (ESS)” or “Wrist model”."),
        ("Wake was taken from the detector wrist.", "Wake was taken from the detector “Wrist model”."),
        ("auto needs an EEG.", "Finding arousals needs an EEG."),
        ("The wrist needs stages. Use this or that.", "The wrist needs stages. Use this or that."),
        ("night--old.edf has C4--M1.", "night--old.edf has C4--M1."),
    ],
)
def test_a_flag_becomes_a_place_in_the_window(message, shown):
    assert for_the_window(message) == shown


def test_a_gap_is_told_by_the_clock():
    shown = in_clock_times("There is no data from 3600 s to 3720.5 s.", lambda time: clock_text(time, 23.5 * 3600))
    assert shown == "There is no data from 00:30:00 to 00:32:00."


def test_no_message_of_a_reader_or_detector_keeps_its_flag():
    root = Path(wakeline.__file__).parent
    sources = [
        path.read_text(encoding="utf-8")
        for part in ("io", "detectors", "review")
        for path in (root / part).rglob("*.py")
    ]
    nodes = (node for source in sources if " --" in source for node in ast.walk(ast.parse(source)))
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    assert [text for text in texts if re.search(r" --[a-z]", for_the_window(text))] == []
