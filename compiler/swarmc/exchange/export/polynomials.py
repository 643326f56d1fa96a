"""The formats that hold a build's own pieces: Crazyswarm's CSV and the firmware's plain bytes."""

import numpy as np
import yaml

from swarmc.curve import Curve
from swarmc.errors import SwarmcError
from swarmc.exchange import poly4d
from swarmc.exchange.export.model import Export, Flyer, flyers, renamings
from swarmc.exchange.fleet import FLEET_FILE
from swarmc.exchange.tables import COEFFICIENTS
from swarmc.folder.model import Build
from swarmc.piecewise import cut_at, distance_bounds, to_powers

FLOAT32_TOLERANCE_M = 0.001
_TYPE = "cf21"
_SHARED_SETTINGS = {
    "robot_types": {
        _TYPE: {
            "motion_capture": {
                "tracking": "librigidbodytracker",
                "marker": "default_single_marker",
                "dynamics": "default",
            },
            "big_quad": False,
            "battery": {"voltage_warning": 3.8, "voltage_critical": 3.7},
        }
    },
    "all": {
        "firmware_logging": {"enabled": False},
        "firmware_params": {"commander": {"enHighLevel": 1}},
        "reference_frame": "world",
        "broadcasts": {"num_repeats": 15, "delay_between_repeats_ms": 1},
    },
}


def export_crazyswarm(build: Build) -> Export:
    """A CSV for each drone, and a fleet file for Crazyswarm2."""
    fleet = flyers(build)
    files = {f"{flyer.stem}.csv": _table(flyer.curve) for flyer in fleet}
    notes = _losses(fleet)
    if (most := max(len(flyer.curve.durations) for flyer in fleet)) > poly4d.MOST_PIECES:
        notes += (
            f"a file has {most:,} pieces, and Crazyswarm can upload only {poly4d.MOST_PIECES} at "
            "a time.",
        )
    return Export(files | {FLEET_FILE: _fleet_file(fleet)}, notes)


def export_poly4d(build: Build) -> Export:
    """For each drone, the bytes to write to the trajectory memory."""
    fleet = flyers(build)
    return Export({flyer.stem + poly4d.SUFFIX: _plain(flyer) for flyer in fleet}, _losses(fleet))


def _losses(fleet: list[Flyer]) -> tuple[str, ...]:
    lit = any(flyer.is_lit for flyer in fleet)
    return renamings(fleet) + ("this format has no lights, so they were left out.",) * lit


def _table(curve: Curve) -> bytes:
    if len(curve.durations) == 1:  # Crazyswarm2 cannot load a file of one row.
        curve = cut_at(curve, np.linspace(0, curve.duration, 3))
    coefficients = to_powers(curve).swapaxes(1, 2).reshape(len(curve.durations), -1)
    rows = (np.column_stack([curve.durations, coefficients]) + 0.0).tolist()
    lines = [("duration", *COEFFICIENTS), *(map(repr, row) for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines).encode("ascii")


def _fleet_file(fleet: list[Flyer]) -> bytes:
    robots = {
        flyer.stem: {
            "enabled": True,
            "uri": flyer.drone.uri,
            "initial_position": [float(value) for value in flyer.drone.home],
            "type": _TYPE,
        }
        for flyer in fleet
    }
    document = {"fileversion": 3, "robots": robots, **_SHARED_SETTINGS}
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None).encode("ascii")


def _plain(flyer: Flyer) -> bytes:
    curve, name = _with_rests_joined(flyer.curve), flyer.drone.name
    if len(curve.durations) > poly4d.MOST_PIECES:
        raise SwarmcError(
            f"{name} has {len(curve.durations):,} pieces, but the trajectory memory holds only "
            f"{poly4d.MOST_PIECES} plain ones. Shorten the show, or use --format crazyswarm."
        )
    data = poly4d.encode_poly4d(curve)
    error = distance_bounds(poly4d.decode_poly4d(data, name), curve, FLOAT32_TOLERANCE_M).max()
    if error > FLOAT32_TOLERANCE_M:
        raise SwarmcError(
            f"in float32 coefficients the path of {name} would be over 1 mm off, as its moves are "
            "so long. Use --format crazyswarm."
        )
    return data


def _with_rests_joined(curve: Curve) -> Curve:
    """A target may split a long rest to suit its own format."""
    moves = np.ptp(curve.points, axis=1).any(axis=1)
    firsts = np.flatnonzero(moves | np.concatenate([[True], moves[:-1]]))
    return Curve(np.add.reduceat(curve.durations, firsts), curve.points[firsts])
