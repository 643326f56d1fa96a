"""The size of sort200's page, and the script time of its frames in headless Chromium."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import Row
from benchmarks.process import case, timed_build
from swarmc.preview.page import render_page
from swarmc.proof.check import examine
from tests.support.chromium import CHROMIUM, chromium

MOST_BYTES = 2_000_000
MOST_MS = 16
FRAMES = 150

# Times all that the page does for a frame, at even times through the show.
_TIME_FRAMES = """([frames, busy]) => new Promise((finish) => {
    const { stage, player, show } = preview;
    const times = [];
    if (busy) for (const layer in stage.layers) stage.layers[layer] = true;
    requestAnimationFrame(function frame() {
        const began = performance.now();
        player.time = (show.duration * times.length) / frames;
        if (busy) stage.camera.orbit(2, 0);
        preview.draw();
        times.push(performance.now() - began);
        if (times.length < frames) requestAnimationFrame(frame);
        else finish(times);
    });
})"""


def run():
    with tempfile.TemporaryDirectory() as scratch:
        folder, file = Path(scratch, "build"), Path(scratch, "page.html")
        timed_build(case("sort200"), folder)
        size = file.write_bytes(render_page(examine(folder)))
        yield Row("sort200: preview page", f"{size / 1e6:.2f} MB", "under 2 MB", size < MOST_BYTES)
        if CHROMIUM is None:
            yield Row(
                "sort200: script time a frame", "needs Chromium", f"under {MOST_MS} ms", False
            )
        else:
            yield from _frame_times(file)


def _frame_times(file):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900}, reduced_motion="reduce")
        page.goto(file.as_uri())
        devtools = page.context.new_cdp_session(page)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        for busy, what in ((False, "playing"), (True, "orbiting with every layer on")):
            before = _cpu_ms(devtools)
            median, slow = np.percentile(page.evaluate(_TIME_FRAMES, [FRAMES, busy]), [50, 95])
            script, whole = (_cpu_ms(devtools) - before) / FRAMES
            yield Row(
                f"sort200: script time a frame, {what}",
                f"median {median:.1f} ms, 95th percentile {slow:.1f} ms; "
                f"mean CPU {script:.1f} ms, or {whole:.0f} ms with painting and no GPU",
                f"under {MOST_MS} ms",
                bool(slow < MOST_MS),
            )


def _cpu_ms(devtools):
    """The CPU time of the page's thread so far: in scripts, and in all."""
    metrics = {m["name"]: m["value"] for m in devtools.send("Performance.getMetrics")["metrics"]}
    return 1000 * np.array([metrics["ScriptDuration"], metrics["TaskDuration"]])
