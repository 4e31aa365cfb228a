"""The code that readers see runs: doctests, the README, the manual and the examples."""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import benson.cli
import dcpoly.cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMANDS = {"benson": benson.cli.main, "dcpoly": dcpoly.cli.main}
SOURCES = [path for package in COMMANDS for path in sorted((ROOT / package).rglob("*.py"))]

pyplot = pytest.importorskip("matplotlib.pyplot")


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def blocks(page, language):
    """Each block's code, after blank lines that keep its line numbers."""
    text = page.read_text(encoding="utf-8")
    found = re.finditer(rf"^```(?:{language})\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, match.start(1)) + match[1] for match in found]


def command_lines(page):
    """The words of each line that runs one of our commands, or changes folder for one."""
    text = "".join(blocks(page, "sh|console")).replace("\\\n", " ")
    lines = re.findall(r"^(?:\$ )?((?:benson|dcpoly|cd examples)\b.*)", text, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


@pytest.fixture(autouse=True)
def readers_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("path", [p for p in SOURCES if b">>>" in p.read_bytes()], ids=name_of)
def test_doctests(path):
    name = name_of(path).removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    outcome = doctest.testmod(
        importlib.import_module(name), verbose=False, optionflags=doctest.ELLIPSIS
    )
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=name_of)
def test_python_blocks(page):
    namespace = {"__name__": "__main__"}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), namespace)


@pytest.mark.parametrize("page", [p for p in PAGES if command_lines(p)], ids=name_of)
def test_commands(page, monkeypatch):
    for name, *words in command_lines(page):
        if name == "cd":
            monkeypatch.chdir(*words)
        elif "--scheduler" not in words and any(Path(word).is_file() for word in words[1:2]):
            result = CliRunner().invoke(COMMANDS[name], words, catch_exceptions=False)
            assert result.exit_code == 0, (words, result.output)
        else:
            # It stands for the reader's own file or cluster, so only its usage can be checked.
            assert not any(word.startswith("examples/") for word in words) or "--scheduler" in words
            group = click.Context(COMMANDS[name])
            COMMANDS[name].get_command(group, words[0]).make_context(words[0], words[1:], group)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=name_of)
def test_examples(path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name_of(path)])
    runpy.run_path(name_of(path), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_lists_every_option(name):
    text, group = (ROOT / "docs/cli.md").read_text(encoding="utf-8"), COMMANDS[name]
    for subcommand in group.list_commands(None):
        section = text.split(f"## {name} {subcommand}\n")[1].split("\n## ")[0]
        parameters = group.get_command(None, subcommand).params
        flags = {flag for p in parameters for flag in p.opts + p.secondary_opts if flag[0] == "-"}
        assert flags <= set(re.findall(r"--?[a-z-]+", section))


def test_the_readme_lists_every_page():
    linked = re.findall(r"^\| \[.*?\]\(docs/([\w-]+\.md)\)", PAGES[0].read_text("utf-8"), re.M)
    assert {*linked, "index.md"} == {path.name for path in ROOT.glob("docs/*.md")}
