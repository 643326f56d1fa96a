"""One self-contained HTML page that plays a build. Its code is in web/."""

import zlib
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from math import ceil, floor, isfinite
from pathlib import PurePosixPath

from jinja2 import Environment, PackageLoader, StrictUndefined

from swarmc.flown import FlownPath, deviation
from swarmc.folder.model import Build
from swarmc.preview.charts import Chart, measure_charts
from swarmc.preview.flight import has_lights
from swarmc.preview.flown import error_charts, flown_payload
from swarmc.preview.padmap import lay_out_pads
from swarmc.preview.payload import payload
from swarmc.proof.check import Verdict
from swarmc.target import load_target

# Browsers go by the content, so an ending that is not listed still plays if they know the codec.
_AUDIO_TYPES = {
    ".aac": "audio/aac",
    ".flac": "audio/flac",
    ".m4a": "audio/mp4",
    ".oga": "audio/ogg",
    ".ogg": "audio/ogg",
    ".opus": "audio/ogg",
    ".wav": "audio/wav",
    ".webm": "audio/webm",
}


def render_page(
    verdict: Verdict, edition: int | None = None, flown: Sequence[FlownPath] = ()
) -> bytes:
    """The page for a checked build. With an `edition`, it asks its server for newer ones."""
    build = verdict.build
    charts, found = measure_charts(build, verdict.proof), None
    if flown:
        found = deviation(flown, [each.curve for each in build.decoded], build.world.allowance)
        charts = [*error_charts(build, flown, found), *charts]
    return _render(
        "page.html",
        build=build,
        faults=verdict.faults,
        charts=charts,
        payload=payload(build, charts) | {"flown": flown_payload(flown)},
        deviation=found,
        padmap=lay_out_pads(build),
        has_lights=has_lights(build),
        music=_music(build),
        used=max(len(drone.image.data) for drone in build.drones),
        capacity=load_target(build.target, build.firmware).capacity,
        checksum=zlib.crc32(b"".join(drone.image.data for drone in build.drones)),
        edition=edition,
    )


def render_waiting_page(name: str) -> bytes:
    """Edition 0: what a watched show has before its first good build."""
    return _render("waiting.html", name=name, edition=0)


def _render(template: str, **values: object) -> bytes:
    return _templates().get_template(template).render(values).encode("utf-8", "replace")


@cache
def _templates() -> Environment:
    loader = PackageLoader("swarmc.preview", "web")
    templates = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals["source"] = lambda name: loader.get_source(templates, name)[0]
    templates.filters |= {"clock": _clock, "bound": _bound}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def _bound(chart: Chart) -> str:
    """The proved bound to three decimals, rounded towards danger so that it stays true."""
    if not isfinite(chart.proved.bound):
        return "∞"
    thousandths = round(chart.proved.bound * 1000, 6)
    return f"{(floor if chart.least else ceil)(thousandths) / 1000:.3f}"


def _music(build: Build) -> str | None:
    if build.music is None:
        return None
    kind = _AUDIO_TYPES.get(PurePosixPath(build.music).suffix.lower(), "audio/mpeg")
    return f"data:{kind};base64,{b64encode(build.files[build.music]).decode()}"
