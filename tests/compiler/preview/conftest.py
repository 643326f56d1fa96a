import pytest

from swarmc.folder.write import write_build
from swarmc.preview.page import render_page
from swarmc.proof.check import examine
from tests.support.chromium import CHROMIUM, chromium


# By module, since Playwright keeps an event loop running that other tests must not meet.
@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("the page's tests need Chromium or Chrome on the PATH")
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a build's page, paused. Any console message, error or request fails the test."""
    pages, noise = [], []

    def open_page(build, flown=(), **options):
        file = tmp_path / "page.html"
        verdict = examine(write_build(build, tmp_path / "build").path)
        file.write_bytes(render_page(verdict, flown=flown))
        usual = {"viewport": {"width": 1000, "height": 640}, "reduced_motion": "reduce"}
        page = browser.new_page(offline=True, **usual | options)
        pages.append(page)
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", lambda error: noise.append(error.stack))
        page.on("request", lambda asked: asked.url == file.as_uri() or noise.append(asked.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert noise == []
