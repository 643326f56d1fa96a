"""A damaged cache of compiled kernels costs a compilation, and nothing else."""

import pytest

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
