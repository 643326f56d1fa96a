"""Small shows for tests, as the dictionaries of their files."""

import yaml

from swarmc import pipeline
from tests.support.judge import faults

TAKEOFF = {"takeoff": {"height": 1.0}}
PILLAR = {"cylinder": {"base": [0, 0, 0], "radius": 0.6, "height": 3}}


def show_of(*scenes, homes=None, obstacles=(), **keys):
    """Four drones on the floor of an empty room, unless told otherwise."""
    homes = homes or [[x, -1, 0] for x in (-0.9, -0.3, 0.3, 0.9)]
    return {
        "space": {"min": [-3, -3, 0], "max": [3, 3, 3], "obstacles": list(obstacles)},
        "drones": [{"name": f"cf{n}", "home": home} for n, home in enumerate(homes, 1)],
        "scenes": list(scenes),
        **keys,
    }


def row(count=4, y=1.0, z=1.5, **keys):
    """A scene with a formation along x."""
    points = [[round(0.45 * (n - (count - 1) / 2), 3), y, z] for n in range(count)]
    return {"formation": {"points": points}, **keys}


def write_show(show, folder):
    path = folder / "show.yaml"
    path.write_text(yaml.safe_dump(show, sort_keys=False), encoding="utf-8")
    return path


def built(show, folder, **options):
    """The show's build, which has passed the independent judge."""
    build = pipeline.build(write_show(show, folder), **options).build
    assert faults(show, build) == []
    return build


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
