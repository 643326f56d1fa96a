import json

import pytest
from cflib.drivers import crazyradio
from click.testing import CliRunner

from swarmc.cli.main import main


@pytest.fixture(autouse=True)
def no_usb(monkeypatch):
    monkeypatch.setattr(crazyradio, "_find_devices", lambda serial=None: [])


@pytest.fixture
def swarmc():
    """Run a command. Its result has the parsed `json` if that was asked for."""

    def run(*words, **options):
        result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False, **options)
        # With some versions of click, the runner echoes a prompt's answer to stdout.
        printed = result.stdout.removeprefix(" y\n")
        result.json = json.loads(printed) if "--json" in words else None
        return result

    return run
