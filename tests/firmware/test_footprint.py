import re

from swarmc_targets.app.sources import PLAYER, c_sources
from tests.support.c import (
    STRICTER,
    footprint,
    needs_compiler,
    needs_cross_compiler,
    run,
    write_sources,
)


@needs_compiler
def test_the_player_compiles_for_the_host_without_a_warning_and_calls_no_library(tmp_path):
    run(write_sources(tmp_path), "gcc", *STRICTER, "-O2", "-r", "-nostdlib", "-o", "p.o", *PLAYER)
    called = run(tmp_path, "nm", "--undefined-only", "p.o").decode().split()
    assert [name for name in called if not re.fullmatch(r"U|_.*|mem(set|cpy|move)", name)] == []


@needs_cross_compiler
def test_the_player_takes_8_kb_of_flash_and_512_bytes_of_ram_stack_included(tmp_path):
    flash, state, stack = footprint(write_sources(tmp_path))
    assert 2048 < flash <= 8192
    assert state > 100 and stack > 100
    assert state + stack <= 512


def test_the_player_includes_only_freestanding_headers():
    portable = [text for name, text in c_sources().items() if name != "swarmc_crazyflie.c"]
    included = set(re.findall(rb'#include [<"](?!swarmc_)(.*)[>"]', b"".join(portable)))
    assert included == {b"stdbool.h", b"stddef.h", b"stdint.h"}
