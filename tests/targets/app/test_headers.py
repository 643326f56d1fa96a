import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from swarmc.folder.write import write_build
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.target import Track
from swarmc_targets.app.sources import PLAYER
from tests.support.app import APP, app_build, route
from tests.support.c import CORTEX_M4, STRICTER, needs_compiler, needs_cross_compiler, run
from tests.support.flights import show_of

NAMES = ["a-b", "a_b", "A-B", "*/ int x = /*", "end\\", "??/", "two\nlines", "1st", "stdint"]
NAMES += ["swarmc_image", "{{ 7*7 }}", '"%s"', "Ünï 蜂 🐝\u202e", "#endif", "x" * 5000]
BLINK = LightProgram((Phrase((Step((255, 0, 0), 250), Step((0, 0, 255), 250, True)), 6),))
PICK = """
#include <stdio.h>
#include "swarmc_fleet.h"
int main(void)
{
    unsigned long long address;
    int channel;
    while (scanf("%llx %d", &address, &channel) == 2) {
        uint16_t size;
        const uint8_t *image = swarmc_fleet_image(address, channel, &size);
        for (int i = 0; i < size; i++) printf("%02x", image[i]);
        printf("\\n");
    }
    return 0;
}
"""


def hops(count):
    return [route((n / 2, 0, 0), (n / 2, 1, 1), (n / 2, 1, 1), (n / 2, 0, 0)) for n in range(count)]


def firmware_folder(build, tmp_path):
    folder = write_build(build, tmp_path / "build").path / "firmware"
    (folder / "pick.c").write_text(PICK)
    return folder


def picked(folder, radios):
    """The image that the compiled fleet header gives each address and channel."""
    run(folder, "gcc", *STRICTER, "-o", "pick", "pick.c")
    asked = "".join(f"{address} {channel}\n" for address, channel in radios)
    lines = run(folder, folder / "pick", stdin=asked.encode()).decode().splitlines()
    return [bytes.fromhex(line) for line in lines]


@pytest.fixture(scope="module")
def oddly_named():
    return app_build(hops(len(NAMES)), [BLINK] * len(NAMES), names=NAMES)


@needs_compiler
def test_the_fleet_header_gives_each_address_the_bytes_of_its_bin_file(oddly_named, tmp_path):
    radios = [(drone.uri[-10:], 80) for drone in oddly_named.drones]
    found = picked(firmware_folder(oddly_named, tmp_path), [*radios, ("0", 0), ("E7E7E7E7E7", 80)])
    files = [(tmp_path / "build" / drone.file).read_bytes() for drone in oddly_named.drones]
    assert found == [*files, b"", b""]


@needs_cross_compiler
def test_the_build_folder_compiles_for_a_cortex_m4(oddly_named, tmp_path):
    folder = firmware_folder(oddly_named, tmp_path)
    (folder / "use.c").write_text(
        '#include "drones/a-b.h"\n#include "swarmc_fleet.h"\n'
        "const uint8_t *use(uint64_t a, uint16_t *n) { return swarmc_fleet_image(a, 0, n); }\n"
    )
    run(folder, *CORTEX_M4, *STRICTER, "-fsyntax-only", *PLAYER)
    run(folder, *CORTEX_M4, *STRICTER, "-c", "use.c")
    assert oddly_named.drones[-1].image.data in (folder / "use.o").read_bytes()


@pytest.mark.parametrize("name", NAMES)
def test_a_shows_name_stays_inside_its_comment(name):
    [curve] = hops(1)
    show = replace(show_of([curve]), name=name)
    files = APP.pack(show, [Track("cf1", curve, BLINK)]).files
    for file in ("firmware/swarmc_fleet.h", "firmware/drones/cf1.h"):
        first, second = files[file].decode("ascii").splitlines()[:2]
        assert not set(first[2:]) & set("*/?\\") and second.startswith(" * Written by")


@needs_compiler
def test_drones_that_share_an_address_are_told_apart_by_channel_or_left_out(tmp_path):
    uris = [f"radio://0/{band}/E7E7E7E7E7" for band in ("80/2M", "90/2M", "10/2M", "10/1M")]
    build = app_build(hops(5), uris=[*uris, "udp://127.0.0.1:19850"])
    found = picked(firmware_folder(build, tmp_path), [("E7E7E7E7E7", n) for n in (80, 90, 10)])
    assert found == [build.drones[0].image.data, build.drones[1].image.data, b""]
    assert "leaves out 3 of 5 drones, such as cf3" in build.notes[0]


@needs_compiler
def test_a_fleet_with_no_radio_address_still_compiles(tmp_path):
    build = app_build(hops(1), uris=["udp://127.0.0.1:19850"])
    assert picked(firmware_folder(build, tmp_path), [("0", 0)]) == [b""]


@needs_compiler
@pytest.mark.parametrize("header", ["swarmc_fleet.h", "drones/cf1.h"])
def test_a_player_of_another_format_stops_the_compiler(header, tmp_path):
    folder = firmware_folder(app_build(hops(1)), tmp_path)
    player = folder / "swarmc_image.h"
    player.write_text(player.read_text().replace("SWARMC_FORMAT 1", "SWARMC_FORMAT 2"))
    done = subprocess.run(["gcc", "-E", folder / header], capture_output=True, text=True)
    assert done.returncode != 0 and "This show has format 1" in done.stderr


def test_the_headers_read_as_they_always_have():
    files = app_build(hops(2), [BLINK] * 2).files
    for name in ("swarmc_fleet.h", "drones/cf2.h"):
        expected = Path(__file__).parent / "fixtures" / Path(name).name
        assert files[f"firmware/{name}"].decode() == expected.read_text()


def test_an_image_too_large_for_an_upload_is_pointed_out():
    flicker = LightProgram((Phrase(tuple(Step((n % 256, 0, 0), 1) for n in range(4100))),))
    [note] = app_build(hops(2), [BLINK, flicker]).notes
    assert "the image of cf2 has 16," in note and "upload holds 16,384" in note
