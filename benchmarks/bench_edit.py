"""How long an edit to the long example takes with the cache, against its cold build."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import Row
from benchmarks.process import median_build, timed_build
from tests.support.shows import files_in

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "gala.yaml"
# Each edit is made in three ways, so that no timed build has been seen before.
EDITS = {
    "light": ("color: gold", ["color: red", "color: teal", "color: pink"]),
    "hold": ("hold: 3\n", ["hold: 3.2\n", "hold: 2.7\n", "hold: 2.5\n"]),
}
MOST_SHARE = 1 / 5


def run() -> Iterator[Row]:
    text = EXAMPLE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        show, warm, cold, cache = (Path(scratch, name) for name in ("gala.yaml", "w", "c", "cache"))
        show.write_text(text, encoding="utf-8")
        timed_build(show, warm, SWARMC_CACHE=str(cache))
        for name, (old, news) in EDITS.items():
            if old not in text:
                raise RuntimeError(f"{EXAMPLE.name} has no {old!r} to edit")
            seconds = []
            for new in news:
                show.write_text(text.replace(old, new, 1), encoding="utf-8")
                seconds.append(timed_build(show, warm, SWARMC_CACHE=str(cache)).seconds)
            anew = median_build(show, cold).seconds
            share, same = median(seconds) / anew, files_in(warm) == files_in(cold)
            yield Row(
                f"gala, a {name} changed, against a cold build",
                f"{median(seconds):.2f} s of {anew:.2f} s: {share:.2f}, "
                + ("the same bytes" if same else "different bytes"),
                f"at most {MOST_SHARE:.2f}, the same bytes",
                share <= MOST_SHARE and same,
            )
