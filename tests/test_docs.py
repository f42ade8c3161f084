"""The manual's links lead somewhere, and its commands are ones that the program takes."""

import importlib
import re
import shlex
from pathlib import Path

import pytest

from wakeline.app.cli import COMMANDS, parser_for

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor


def test_commands():
    blocks = (block for page in PAGES for block in page.read_text(encoding="utf-8").split("```")[1::2])
    lines = [
        line for block in blocks for line in re.findall(r"(?:^|\| )wakeline (.+)", block.replace("\\\n", " "), re.M)
    ]
    assert len(lines) > 20
    # A listing, like --help, prints and leaves while it is being parsed.
    for line in (line for line in lines if "--list" not in line):
        words = shlex.split(line, comments=True)
        name = words.pop(0) if words[0] in COMMANDS else "view"
        parser = parser_for(name)
        importlib.import_module(f"wakeline.app.commands.{name}").add_arguments(parser)
        assert parser.parse_known_intermixed_args(words)[1] == [], line


def test_the_python_example_runs(night_file, monkeypatch, capsys):
    monkeypatch.chdir(night_file.parent)
    exec((ROOT / "docs/python.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0], {})
    assert 0 < float(capsys.readouterr().out) <= 1
    assert Path("found.tsv").exists()
