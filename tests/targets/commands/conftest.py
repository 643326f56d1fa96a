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
        result.json = json.loads(result.stdout) if "--json" in words else None
        return result

    return run
