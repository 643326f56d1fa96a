"""`swarmc preview` and `swarmc plot`."""

import json
import webbrowser

import pytest
from click.testing import CliRunner

from swarmc.cli.main import main
from swarmc.folder.write import write_build
from swarmc.proof.check import check_build
from tests.support.staged import crossing


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def folder(tmp_path):
    return write_build(crossing(), tmp_path / "build").path


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    addresses = []
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(webbrowser, "open", addresses.append)
    return addresses


def test_preview_writes_into_the_build_and_opens_the_page(folder, opened):
    assert run("preview", folder).exit_code == 0
    assert opened == [(folder / "preview.html").as_uri()]
    check_build(folder)


def test_preview_gives_the_same_page_anywhere(folder, tmp_path, opened):
    pages = [tmp_path / "a.html", tmp_path / "new" / "b.HTML"]
    for page in pages:
        result = run("preview", folder, "-o", page, "--no-open", "--json")
        assert json.loads(result.stdout) == {"ok": True, "file": str(page)}
    assert pages[0].read_bytes() == pages[1].read_bytes()
    assert opened == []


def test_a_build_that_must_not_fly_gets_its_page_and_status_1(tmp_path):
    result = run("preview", write_build(crossing(gap=0.1), tmp_path).path)
    assert result.exit_code == 1
    assert "must not fly" in result.stderr
    assert b"Must not fly" in (tmp_path / "preview.html").read_bytes()


@pytest.mark.parametrize(
    ("flags", "name", "magic"),
    [(["--figure", "paths"], "plot.png", b"\x89PNG"), (["--animate"], "plot.gif", b"GIF89a")],
)
def test_plot_writes_into_the_build(folder, flags, name, magic):
    assert run("plot", folder, "--scene", "up", *flags).exit_code == 0
    assert (folder / name).read_bytes().startswith(magic)


@pytest.mark.parametrize("command", ["preview", "plot"])
def test_another_kind_of_file_is_not_overwritten(folder, command):
    assert run(command, folder, "-o", folder / "manifest.json").exit_code == 2
    check_build(folder)


@pytest.mark.parametrize("flags", [["-o", "a.png"], ["--figure", "paths"]])
def test_a_gif_is_no_figure(folder, flags):
    assert run("plot", folder, "--animate", *flags).exit_code == 2


@pytest.mark.parametrize("command", ["preview", "plot"])
def test_a_folder_without_a_build_is_an_error(tmp_path, command):
    result = run(command, tmp_path)
    assert result.exit_code == 1
    assert "no manifest.json here" in result.stderr
    assert list(tmp_path.iterdir()) == []
