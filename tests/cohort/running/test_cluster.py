"""A real scheduler and two workers, each a process of this test's own on 127.0.0.1."""

import importlib.util
import json
import os
import socket
import subprocess
import sys
import time

import pytest

from tests.cohort.helpers import config, every, reviewing, wrist_night
from wakeline.app.cli import main
from wakeline.cohort import discover
from wakeline.cohort.running import cluster
from wakeline.cohort.running.batch import run_batch
from wakeline.cohort.running.starting import start_workers
from wakeline.model import Stage, WakelineError
from wakeline.reports.cohort import files as reports
from wakeline.review.edits import editing

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("distributed"), reason="needs the cluster extra")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask_cluster(tmp_path, monkeypatch):
    from distributed import Client

    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path / "dask"))
    file, started = tmp_path / "scheduler.json", []

    def start(kind, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--scheduler-file", str(file), *LOCAL, *words]
        # A cache of its own, or the local run would only read what the cluster computed.
        apart = os.environ | {"WAKELINE_HOME": str(tmp_path / "elsewhere")}
        started.append(subprocess.Popen(command, env=apart, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        address, deadline = None, time.monotonic() + 120
        while address is None and time.monotonic() < deadline:
            try:
                address = json.loads(file.read_bytes())["address"]
            except (OSError, ValueError):
                time.sleep(0.05)
        assert address.startswith("tcp://127.0.0.1:")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, started
    finally:
        for process in started:
            process.kill()
            process.wait()


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.?sv")}


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(dask_cluster, tmp_path):
    address, (scheduler, victim, _) = dask_cluster
    for index in range(10):
        wrist_night(tmp_path / f"nights/p{index}.npy", restless=index, quiet_wake=index)
    (tmp_path / "nights/p4.npy").write_bytes(b"")
    # Reviewed in a read-only dataset, so that the review lies where only this user's programs look.
    (tmp_path / "nights").chmod(0o555)
    with reviewing(tmp_path / "nights/p0.npy") as review:
        editing.set_stage(review, [0, 1], Stage.N1)
    (tmp_path / "nights").chmod(0o755)
    cohort, configs, killed_at = discover(tmp_path / "nights"), [config()], []

    def kill_midway(fraction):
        if fraction >= 0.3 and not killed_at:
            victim.kill()
            killed_at.append(fraction)

    with start_workers(scheduler=address) as workers:
        results, _ = run_batch(every(cohort, *configs), tmp_path / "far", workers, kill_midway)
    reports.write_tables(tmp_path / "far", cohort, results, configs)
    common = [str(tmp_path / "nights"), "--detector", "ess", "-o"]
    assert main(["batch", *common, str(tmp_path / "near"), "--jobs", "1"]) == 1
    assert main(["batch", *common, str(tmp_path / "flag"), "--scheduler", address]) == 1
    assert results.nights[0].figure("accuracy") == 0.95
    assert killed_at[0] < 0.5 and len(files_in(tmp_path / "near")) == len(reports.TABLES) + 9
    assert files_in(tmp_path / "far") == files_in(tmp_path / "near") == files_in(tmp_path / "flag")

    presets = []
    for where in (["--jobs", "1"], ["--scheduler", address]):
        assert main(["tune", *common, str(tmp_path / "p.json"), "--fit", "threshold=0.1:0.4:9", *where]) == 1
        presets.append(json.loads((tmp_path / "p.json").read_bytes()))
        del presets[-1]["origin"]["when"]
    assert presets[0] == presets[1]

    with (
        pytest.raises(WakelineError, match="has gone"),
        start_workers(scheduler=address) as workers,
    ):
        run_batch(every(cohort, *configs), tmp_path / "lost", workers, lambda fraction: fraction and scheduler.kill())


def test_an_address_where_nothing_answers_is_refused(tmp_path, capsys, monkeypatch):
    wrist_night(tmp_path / "nights/a.npy")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        words = ["batch", str(tmp_path / "nights"), "--detector", "ess", "-o", str(tmp_path / "out")]
        assert main([*words, "--scheduler", address]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err
