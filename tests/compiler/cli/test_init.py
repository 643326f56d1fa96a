import json

import pytest
from click.testing import CliRunner

from swarmc.cli.main import main
from swarmc.pipeline import build


@pytest.mark.parametrize("target", ["stock", "app"])
def test_the_starter_show_builds(tmp_path, target):
    path = tmp_path / "new" / "mine.yaml"
    result = CliRunner().invoke(main, ["init", str(path), "--json"])
    assert json.loads(result.stdout) == {"ok": True, "file": str(path)}
    assert build(path, target=target).proof.ok


def test_an_existing_show_is_never_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "show.yaml").write_text("mine")
    result = CliRunner().invoke(main, ["init"])
    assert (result.exit_code, (tmp_path / "show.yaml").read_text()) == (1, "mine")
    assert "exists already" in result.stderr
