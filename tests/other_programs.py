"""What other people's programs make of a file. Stages are texts for each 30 s, and events are (onset, duration)."""

import ctypes
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

STAGES = ("W", "N1", "N2", "N3", "R")


def _needs(module, package):
    return pytest.importorskip(module, reason=f"needs {package}, which the dev extra installs where it has wheels")


def luna(recording, scoring):
    """The stages, and the events by class."""
    project = _needs("lunapi", "lunapi").proj(False)
    project.silence(True)
    night = project.inst("night")
    night.attach_edf(str(recording))
    night.attach_annot(str(scoring))
    events = {}
    for name, _, _, _, start, stop in night.fetch_fulls_annots(list(night.annots()["Annotations"])).values.tolist():
        events.setdefault(name, []).append((round(start, 3), round(stop - start, 3)))
    stages = [stage if stage in STAGES else "unscored" for stage in night.stages()["STAGE"]]
    return stages, {name: spans for name, spans in events.items() if name not in (*STAGES, "?")}


def sleepecg(scoring):
    from sleepecg.io.sleep_readers import SleepStage, _parse_nsrr_xml

    names = {"WAKE": "W", "REM": "R", "UNDEFINED": "unscored"}
    stages = (SleepStage(stage).name for stage in _parse_nsrr_xml(Path(scoring)).sleep_stages)
    return [names.get(stage, stage) for stage in stages]


def yasa(scoring):
    stages = _needs("yasa", "yasa").Hypnogram.from_profusion(str(scoring)).hypno
    return [{"WAKE": "W", "REM": "R"}.get(stage, stage) for stage in stages]


def mne_bids(recording):
    """Each annotation as (onset, duration, description)."""
    library = _needs("mne_bids", "mne-bids")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = library.read_raw_bids(library.get_bids_path_from_fname(recording), verbose="error").annotations
    return sorted((round(each["onset"], 3), round(each["duration"], 3), str(each["description"])) for each in found)


def bids_errors(root):
    """What the BIDS validator refuses. Its own command would allow it the network."""
    if sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version"):
        pytest.skip("the BIDS validator's JavaScript engine cannot reserve its memory under Wine")
    bundle = Path(_needs("bids_validator_deno", "bids-validator-deno").__file__).with_name("bids-validator.js")
    allowed = ["--allow-read", "--allow-env", "--allow-sys=osRelease", "--deny-net", "--no-remote", "--no-prompt"]
    command = [_needs("deno", "bids-validator-deno").find_deno_bin(), "run", *allowed, bundle, root, "--json"]
    settings = {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": os.environ["WAKELINE_HOME"], "NO_COLOR": "1"}
    done = subprocess.run(command, capture_output=True, env=os.environ | settings, timeout=300, check=False)
    assert b"{" in done.stdout, done.stderr
    report = json.loads(done.stdout[done.stdout.index(b"{") :])
    issues = (issue for issue in report["issues"]["issues"] if issue["severity"] == "error")
    return sorted({(issue["code"], issue.get("subCode", ""), issue.get("location", "")) for issue in issues})


def write_bids(root, recording, subject):
    """A dataset as mne-bids makes it from an EDF+ recording with annotations. Returns the recording's place in it."""
    import mne

    library = _needs("mne_bids", "mne-bids")
    place = library.BIDSPath(subject, task="sleep", datatype="eeg", root=root)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return library.write_raw_bids(mne.io.read_raw_edf(recording, verbose="error"), place, verbose="error").fpath
