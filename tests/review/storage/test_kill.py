"""A process that is killed at any moment loses no finished edit."""

import random
import subprocess
import sys
import time

from tests.review.helpers import write_night
from wakeline.review.opening import open_review

# It says an edit's number only after the edit has returned. Every third note is large, so that writes take a while.
EDITOR = """
import sys
from wakeline.model import Event
from wakeline.review.edits import editing
from wakeline.review.opening import open_review
review = open_review([sys.argv[1]])
print("open", flush=True)
for number in range(len(review.corrected.events_of("test")), 10**6):
    editing.add_event(review, Event(1, 1, "test", str(number), note="x" * (40_000 if number % 3 == 0 else 0)))
    print(number, flush=True)
"""
KILLS = 30


def editor(path):
    return subprocess.Popen([sys.executable, "-c", EDITOR, path], stdout=subprocess.PIPE, text=True)


def test_killing_the_editor_at_random_moments(tmp_path):
    chance, most = random.Random(0), 0
    for turn in range(KILLS):
        # A new night now and then, so that the making of the review file is interrupted too.
        if turn % 3 == 0:
            path, kept = write_night(tmp_path / f"{turn}.edf", turn), 0
        with editor(path) as process:
            assert process.stdout.readline() == "open\n"
            # However busy the machine, some kills come after an edit.
            begun = process.stdout.readline().count("\n") if turn % 3 == 2 else 0
            time.sleep(chance.uniform(0, chance.choice([0.003, 0.03])))
            process.kill()
            finished = kept + begun + process.stdout.read().count("\n")
        review = open_review([path])
        numbers = [int(event.label) for event in review.corrected.events_of("test")]
        review.close()
        assert numbers == list(range(len(numbers)))
        assert finished <= len(numbers) <= finished + 1
        kept, most = len(numbers), max(most, len(numbers))
    assert most > 0
