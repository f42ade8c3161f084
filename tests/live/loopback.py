"""LSL for tests: on this computer's loopback alone, and in a session that no other process of tests shares."""

import os
import time
import uuid

from wakeline.live import lsl as our_lsl

_SESSION = uuid.uuid4().hex


def configured(tmp_path_factory, monkeypatch):
    """pylsl. Programs that a test starts are in the same session."""
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    content = our_lsl._THIS_COMPUTER + our_lsl._EITHER.replace("[lab]\n", f"[lab]\nSessionID = {_SESSION}\n")
    path.write_text(content, encoding="utf-8")
    monkeypatch.setenv("LSLAPICFG", os.fspath(path))
    # Tests leave the computer's power settings alone.
    monkeypatch.setattr("wakeline.live.programs._INHIBIT", ["no-such-program"])
    return our_lsl.library()


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found
