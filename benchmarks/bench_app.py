"""The app target: its motion bytes against the stock format's, and the player's footprint."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row
from benchmarks.process import case, timed_build
from swarmc.folder.read import read_build
from swarmc.target import Image
from swarmc_targets.app.image import decode_image
from tests.support.c import CORTEX_M4, footprint, write_sources

GALA = Path(__file__).parent.parent / "examples" / "gala.yaml"


def run() -> Iterator[Row]:
    for show in (case("maze49"), GALA):
        stock, app = _images(show, "stock"), _images(show, "app")
        # Both counts are the start and the pieces: no countdown ladder, header, fence or lights.
        before = sum(len(image.data) - image.offset for image in stock) / len(stock)
        bodies = [decode_image(image.data).body for image in app]
        after = sum(len(body.flight) - len(body.fence.encode()) for body in bodies) / len(app)
        yield Row(
            f"{show.stem}, mean motion bytes a drone, app against stock",
            f"{after:.0f} against {before:.0f}: {100 * (1 - after / before):.0f} % fewer",
            "30 % fewer",
            after <= 0.7 * before,
        )
    if not shutil.which(CORTEX_M4[0]):
        yield Row("The player on a Cortex-M4", f"not measured: needs {CORTEX_M4[0]}")
        return
    with tempfile.TemporaryDirectory() as scratch:
        flash, state, stack = footprint(write_sources(Path(scratch)))
    yield Row("The player's flash on a Cortex-M4", f"{flash:,} bytes", "8,192", flash <= 8192)
    yield Row(
        "The player's RAM on a Cortex-M4",
        f"{state + stack} bytes: {state} of state, {stack} of stack",
        "512",
        state + stack <= 512,
    )


def _images(show: Path, target: str) -> list[Image]:
    with tempfile.TemporaryDirectory() as scratch:
        timed_build(show, Path(scratch), "--no-cache", "--target", target)
        return [drone.image for drone in read_build(scratch).drones]
