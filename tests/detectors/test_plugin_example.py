"""The example in docs/extending.md, laid out as an installed package and run as that page says."""

import re
import shlex
import tomllib
from pathlib import Path

from wakeline.agreement import compare
from wakeline.app.cli import main
from wakeline.detectors import registry
from wakeline.io.scorings import read_scoring

PAGE = Path(__file__).parents[2] / "docs" / "extending.md"


def test_the_example_runs(night_file, tmp_path, monkeypatch, request):
    section = PAGE.read_text(encoding="utf-8").partition("## Add a detector")[2].partition("## Add a format")[0]
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", section, re.DOTALL))
    (tmp_path / "chin_bursts.py").write_text(blocks["python"], encoding="utf-8")
    ((group, entries),) = tomllib.loads(blocks["toml"])["project"]["entry-points"].items()
    (record := tmp_path / "chin_bursts-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: chin-bursts\nVersion: 1.0\n", encoding="utf-8")
    lines = [f"[{group}]", *(f"{name} = {value}" for name, value in entries.items())]
    (record / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    registry._plugins.cache_clear()
    request.addfinalizer(registry._plugins.cache_clear)

    assert main(shlex.split(blocks["sh"])[1:]) == 0
    assert compare(read_scoring(night_file), read_scoring(tmp_path / "chin.tsv")).events.sensitivity > 0.5
