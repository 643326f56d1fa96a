"""A damaged cache of compiled kernels costs a compilation, and nothing else."""

import importlib
import sys

import pytest

from swarmc import kernels
from swarmc.kernels import kernel


def double(x):
    return 2 * x


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed within": lambda data: data[: len(data) // 2].ljust(len(data) - 9, b"\0") + data[-9:],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_kernel_is_compiled_again_and_kept(tmp_path, monkeypatch, files, damage):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def loads_from_the_cache():
        compiled = kernel(double)
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    assert not loads_from_the_cache()
    (path,) = tmp_path.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert not loads_from_the_cache()
    assert loads_from_the_cache()


def test_a_kernel_is_compiled_again_when_one_that_it_calls_has_changed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    header = "from swarmc.kernels import kernel, subroutine\n"
    outer = "from callee import one\n@kernel\ndef two():\n    return 2 * one()\n"
    (tmp_path / "caller.py").write_text(header + outer)
    for value in (1, 100):
        (tmp_path / "callee.py").write_text(
            f"{header}@subroutine\ndef one():\n    return {value}\n"
        )
        kernels._checksum.cache_clear()
        assert importlib.import_module("caller").two() == 2 * value
        del sys.modules["caller"], sys.modules["callee"]
