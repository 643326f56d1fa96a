import errno
import io
import json
from pathlib import Path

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


def test_a_full_disk_names_the_path_even_if_the_json_cannot_be_written(tmp_path, monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    def opened(path, mode="r", real=Path.open, **options):
        if mode != "xb":
            return real(path, mode, **options)
        path.touch()
        return Full()

    monkeypatch.setattr(Path, "open", opened)
    monkeypatch.setattr("swarmc.cli.output.print_json", Full().write)
    result = CliRunner().invoke(main, ["init", str(tmp_path / "a.yaml"), "--json"])
    assert "a.yaml: No space left" in result.stderr
    assert isinstance(result.exception, SystemExit)
    assert not any(tmp_path.iterdir())
