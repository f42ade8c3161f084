"""The manual's links lead somewhere, its commands and examples run, and its generated parts are up to date."""

import dataclasses
import doctest
import enum
import importlib
import inspect
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import wakeline
from scripts import reference
from wakeline.app.cli import COMMANDS, main, parser_for
from wakeline.cohort.running.workers import Here
from wakeline.simulated import write_demo

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
README = PAGES[0].read_text(encoding="utf-8")
HOW_TO = re.findall(r"\(docs/(.+?)\)", re.search(r"^\| How to .*", README, re.M)[0])
NEEDS = {"train.md": "torch"}
PUBLIC = [pytest.param(name, value, id=f"{module}.{name}") for module, name, value in reference.public()]


def blocks(page):
    """Each fenced block's heading, such as "sh" or "sh norun", and its text."""
    return re.findall(r"^```(.*)\n((?s:.*?))^```", page.read_text(encoding="utf-8"), re.M)


def command_lines(block):
    return [words for line in block.replace("\\\n", " ").splitlines() if (words := shlex.split(line, comments=True))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), anchor


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in README] == []


def test_the_code_names_only_pages_that_exist():
    files = [file for name in ("wakeline", "scripts", "benchmarks", "examples") for file in (ROOT / name).rglob("*.py")]
    named = {page for file in files for page in re.findall(r"docs/[a-z/-]+\.md", file.read_text(encoding="utf-8"))}
    assert named and [page for page in named if not (ROOT / page).exists()] == []


@pytest.mark.parametrize("name", reference.PARTS)
def test_the_generated_parts_are_up_to_date(name):
    written = (reference.DOCS / f"{name}.md").read_text(encoding="utf-8")
    assert written == reference.page(name), "run python -m scripts.reference"


def test_every_command_is_one_that_the_program_takes():
    shell = [text for page in PAGES for heading, text in blocks(page) if heading.startswith("sh")]
    lines = [words[1:] for text in shell for words in command_lines(text) if words[0] == "wakeline"]
    assert len(lines) > 20
    # A listing, like --help, prints and leaves while it is being parsed.
    for words in (words for words in lines if "--list" not in words):
        name = words.pop(0) if words[0] in COMMANDS else "view"
        parser = parser_for(name)
        importlib.import_module(f"wakeline.app.commands.{name}").add_arguments(parser)
        assert parser.parse_known_intermixed_args(words[:-2] if "<" in words else words)[1] == [], words


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """What the pages' commands find in their folder. Add to it what a new page needs."""
    folder = tmp_path_factory.mktemp("manual")
    (folder / "nights").mkdir()
    for seed, person in enumerate(("anna", "ben", "cleo")):
        write_demo(path := folder / "nights" / f"{person}.edf", hours=0.3, seed=seed)
        for scorer in ("ann", "bo", "tracker"):
            (folder / "scorings" / scorer).mkdir(parents=True, exist_ok=True)
            wakeline.write_scoring(wakeline.read_scoring(path), folder / "scorings" / scorer / f"{person}.tsv")
    stages = [("Wake", "Wake"), ("N1", "Wake"), ("N2", "Light"), ("N3", "Deep"), ("N2", "Deep"), ("REM", "REM")]
    rows = [f"{who},{at},{psg},{ring}\n" for who in ("anna", "ben") for at, (psg, ring) in enumerate(stages)]
    (folder / "epochs.csv").write_text("subject,epoch,psg,ring\n" + "".join(rows), encoding="utf-8")
    night = wakeline.read_recording(shutil.copy(path, folder / "night.edf"))
    axes = [channel.read(0, night.duration) for channel in night.channels if channel.kind.startswith("ACC")]
    np.savetxt(folder / "samples.csv", np.column_stack(axes), fmt="%.4f", delimiter=",")
    return folder


@pytest.fixture
def among_the_files(files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "files"))


def run_command(words, monkeypatch):
    assert words[0] == "wakeline", "mark this block `sh norun`"
    if "<" not in words:
        return main(words[1:])
    with Path(words[-1]).open(encoding="utf-8") as piped:
        monkeypatch.setattr(sys, "stdin", piped)
        return main(words[1:-2])


@pytest.mark.parametrize("name", [*HOW_TO, "python.md"])
@pytest.mark.usefixtures("no_pictures")
def test_a_page_runs_from_top_to_bottom(name, among_the_files, monkeypatch):
    if name in NEEDS:
        pytest.importorskip(NEEDS[name])
    # Starting a process would take longer than these nights do.
    monkeypatch.setattr("wakeline.cohort.running.starting.Processes", lambda jobs: Here())
    runnable = [(heading, text) for heading, text in blocks(ROOT / "docs" / name) if heading in ("sh", "python")]
    assert runnable
    names = {}
    for heading, text in runnable:
        if heading == "python":
            exec(text, names)
            continue
        for words in command_lines(text):
            assert run_command(words, monkeypatch) == 0, words
            assert "-o" not in words or Path(words[words.index("-o") + 1]).exists(), words


def parameters_of(value):
    if dataclasses.is_dataclass(value):
        return {field.name for field in dataclasses.fields(value)}
    made_by_python = inspect.isclass(value) and not {"__init__", "_fields"} & set(vars(value))
    return set() if made_by_python or isinstance(value, enum.EnumType) else set(inspect.signature(value).parameters)


@pytest.mark.parametrize(("name", "value"), PUBLIC)
def test_a_public_name_documents_its_parameters_and_members(name, value):
    text = inspect.cleandoc(value.__doc__ or "")
    section = re.search(r"^Parameters\n-+\n((?s:.*?))\n\n\w+\n-+\n", text, re.M)
    entries = re.findall(r"^(\S.*?)(?: : .*)?$", section[1] if section else "", re.M)
    assert set(re.findall(r"\w+", " ".join(entries))) == parameters_of(value)
    assert set(reference.MEMBERS.get(name, "").split()) <= set(re.findall(r"\w+", text))


@pytest.mark.parametrize(("name", "value"), PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, value, among_the_files, request):
    if name in ("Live", "play"):
        request.getfixturevalue("lsl")
    if name == "view":
        request.getfixturevalue("qtbot")
        QTimer.singleShot(0, QApplication.closeAllWindows)
    text = inspect.cleandoc(value.__doc__ or "").partition("\nExamples\n--------\n")[2]
    names = vars(inspect.getmodule(value)) | {"np": np, "wakeline": wakeline}
    examples = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert tried and not failed
