import json
import queue
import re
import threading
from contextlib import contextmanager
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

from swarmc import pipeline
from swarmc.preview import watch as watching
from swarmc.preview.server import ServedPage, serving
from swarmc.preview.sources import named_files, stamps
from tests.support.shows import TAKEOFF, show_of, write_show
from tests.support.staged import MARKUP, tone

PATIENCE_S = 60


@contextmanager
def watched(path):
    """The address of a watched show, and a queue with each build's name or error."""
    news, finished = queue.Queue(), threading.Event()

    def rebuild():
        if finished.is_set():
            raise KeyboardInterrupt
        build = pipeline.build(path).build
        news.put(build.name)
        return build

    arguments = {"args": (path, rebuild, news.put), "kwargs": {"open_browser": False}}
    thread = threading.Thread(target=watching.watch, daemon=True, **arguments)
    thread.start()
    try:
        yield re.search(r"http://127\.0\.0\.1:\d+/", news.get(timeout=PATIENCE_S))[0], news
    finally:
        finished.set()
        path.write_text("")
        thread.join(PATIENCE_S)
    assert not thread.is_alive()


def test_the_page_follows_saves_and_keeps_the_last_good_show(browser, tmp_path):
    path = write_show(show_of(TAKEOFF, **{MARKUP: 1}), tmp_path)
    page, patient = browser.new_page(reduced_motion="reduce"), {"timeout": PATIENCE_S * 1000}
    errors = []
    page.on("pageerror", errors.append)
    with watched(path) as (address, _):
        page.goto(address)
        expect(page.locator("#live-error")).to_contain_text(MARKUP, **patient)

        write_show(show_of(TAKEOFF, "land", name="first"), tmp_path)
        expect(page.locator("h1")).to_have_text("first", **patient)
        expect(page.locator("#live")).to_be_hidden()
        page.locator("#seek").fill("1.5")
        page.keyboard.press("3")

        write_show(show_of(TAKEOFF, homes=[[0, 0, 0], [0.1, 0, 0]]), tmp_path)
        expect(page.locator("#live-error")).to_contain_text("show.yaml:", **patient)
        page.wait_for_function("document.getElementById('live-picture').naturalWidth > 0")
        expect(page.locator("h1")).to_have_text("first")

        write_show(show_of(TAKEOFF, "land", name="second"), tmp_path)
        expect(page.locator("h1")).to_have_text("second", **patient)
        expect(page.locator("#time")).to_have_text("0:01.5")
        expect(page.locator("[data-view=top]")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#live")).to_contain_text("stopped watching")
    assert errors == []


def test_a_named_file_brings_a_build_when_it_appears_and_when_it_changes(tmp_path):
    with watched(write_show(show_of(TAKEOFF, music="songs/a.wav"), tmp_path)) as (_, news):
        assert news.get(timeout=PATIENCE_S).startswith("error: ")
        (tmp_path / "songs").mkdir()
        for seconds in (1, 2):
            (tmp_path / "songs" / "a.wav").write_bytes(tone(seconds))
            assert news.get(timeout=PATIENCE_S) == "show"
        (tmp_path / "unrelated.txt").write_text("")
        with pytest.raises(queue.Empty):
            news.get(timeout=4 * watching.POLL_S)


def test_a_folder_is_watched_through_its_files_but_not_its_hidden_ones(tmp_path):
    (tmp_path / "1").mkdir()
    before = stamps([tmp_path])
    (tmp_path / "1" / ".1.csv.swp").write_text("")
    assert stamps([tmp_path]) == before
    (tmp_path / "1" / "1.csv").write_text("")
    assert stamps([tmp_path]) != before


def test_a_show_that_fails_is_watched_through_what_may_be_its_files(tmp_path):
    path = write_show({"name": "../", "drones": {"file": "fleet.yaml"}}, tmp_path)
    assert named_files(path) == {path, tmp_path / "fleet.yaml"}


def test_a_missing_show_is_waited_for(tmp_path):
    assert named_files(tmp_path / "show.yaml") == {tmp_path / "show.yaml"}


def test_the_server_gives_only_its_page_and_only_on_loopback():
    def get(path, **headers):
        connection = HTTPConnection(*server.server_address, timeout=PATIENCE_S)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            return response.status, response.read()

    with serving(ServedPage(b"page", edition=3)) as server:
        assert server.server_address[0] == "127.0.0.1"
        assert get("/") == (200, b"page")
        assert json.loads(get("/status")[1])["edition"] == 3
        assert get("/pyproject.toml")[0] == get("/fault.png")[0] == 404
        assert get("/", Host=f"elsewhere.invalid:{server.port}")[0] == 403
