"""Compiling the onboard files, for the tests and the benchmark."""

import re
import shutil
import subprocess

import pytest

from swarmc_targets.app.sources import PLAYER, c_sources

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
STRICTER = [*STRICT, "-Wconversion", "-Wdouble-promotion", "-Wshadow", "-Wvla"]
CORTEX_M4 = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard"]
CORTEX_M4 += ["-mfpu=fpv4-sp-d16", "-Os"]
# The deepest that a call into libgcc or memset goes: __aeabi_ldivmod and its helper.
LIBRARY_STACK = 64

needs_compiler = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
needs_cross_compiler = pytest.mark.skipif(
    not shutil.which(CORTEX_M4[0]), reason=f"needs {CORTEX_M4[0]}"
)


def run(folder, *command, stdin=b""):
    done = subprocess.run(command, cwd=folder, input=stdin, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


def write_sources(folder):
    for name, source in c_sources().items():
        (folder / name).write_bytes(source)
    return folder


def footprint(folder):
    """The player's flash, state and deepest stack on a Cortex-M4, in bytes, libraries included."""
    (folder / "state.c").write_text('#include "swarmc_player.h"\nswarmc_player_t player;\n')
    link = ["-nostartfiles", "-Wl,--entry=swarmc_player_step", "-o", "player.elf"]
    run(folder, *CORTEX_M4, *STRICTER, "-fcallgraph-info=su", *link, *PLAYER, "state.c")
    text, data, bss = map(int, run(folder, "arm-none-eabi-size", "player.elf").split()[6:9])
    graph = "".join(file.read_text() for file in folder.glob("*.ci"))
    frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*?(\d+) bytes \(static\)', graph))
    calls = re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph)

    def depth(function):
        if function not in frames:
            assert function.startswith(("__aeabi_", "mem")), function
            return LIBRARY_STACK
        below = [depth(callee) for caller, callee in calls if caller == function]
        return int(frames[function]) + max(below, default=0)

    return text + data, data + bss, max(map(depth, frames))
