"""The docs' commands, shows and scripts run, and their links lead somewhere."""

import re
import shlex
import shutil
import webbrowser
from pathlib import Path
from textwrap import dedent

import click
import pytest
from click.testing import CliRunner

import swarmc
from swarmc.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    return [
        (kind, dedent(body)) for _, kind, body in BLOCK.findall(text_of(page)) if kind in languages
    ]


def runnable(page):
    """Shell blocks, whole shows, and scripts that use the public API."""
    marks = {"sh": "^swarmc ", "yaml": "^scenes:", "python": "^import swarmc$"}
    return [
        (k, body) for k, body in blocks(page, *marks) if re.search(marks[k], body, re.MULTILINE)
    ]


def commands(body):
    lines = (line.removeprefix("$ ") for line in body.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("swarmc ")]


def run(words):
    output = None
    if ">" in words:
        *words, _, output = words
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0, f"swarmc {shlex.join(words)}\n{result.output}"
    if output:
        Path(output).write_text(result.stdout, encoding="utf-8")


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.stem)
def test_a_page_can_be_followed_from_top_to_bottom(page, tmp_path, monkeypatch):
    text = "".join(body for _, body in runnable(page))
    if "rehearse" in text and "--target app" in text and not shutil.which("gcc"):
        pytest.skip("needs gcc")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(webbrowser, "open", lambda *_, **__: True)
    for kind, body in runnable(page):
        if kind == "yaml":
            Path("show.yaml").write_text(body, encoding="utf-8")
            assert swarmc.build("show.yaml").proof.ok
        elif kind == "python":
            exec(body, {})
        else:
            for words in commands(body):
                run(words)


def test_commands_that_need_hardware_use_options_that_exist():
    printed = [
        words for page in PAGES for _, body in blocks(page, "console") for words in commands(body)
    ]
    assert printed
    for name, *words in printed:
        command = main.get_command(click.Context(main), name)
        known = {flag for option in command.params for flag in option.opts + option.secondary_opts}
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= known


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_the_api_page_lists_every_public_name():
    page = text_of(ROOT / "docs" / "python.md")
    for name in swarmc.__all__:
        assert f"`{name}" in page and getattr(swarmc, name).__name__ == name
    assert not hasattr(swarmc, "no_such_name")
