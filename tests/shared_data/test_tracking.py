"""The physical model against flights by the firmware's own controllers around a rigid body."""

import json

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from swarmc.hardware import AIRFRAMES
from tests.support.bodies import fly, hardware_of, times_for
from tests.support.shared import SHARED

VECTORS = json.loads((SHARED / "vectors" / "tracking.json").read_text())
FLIGHTS = [
    (case, variant)
    for case, flights in VECTORS["cases"].items()
    for variant in flights["flown"]
    if variant.startswith(("pid", "mellinger"))
]


def points(axes):
    return np.transpose([axes[axis] for axis in "xyz"])


@pytest.mark.parametrize(("case", "variant"), FLIGHTS)
def test_the_model_stays_within_3_cm(case, variant):
    planned = points(VECTORS["cases"][case]["setpoint"]["position"])
    given = np.arange(len(planned)) / VECTORS["rate_hz"]
    # The vectors are rounded to 0.1 mm, which a second difference would magnify.
    times = times_for(given[-1]).clip(0, given[-1])
    setpoints = [make_smoothing_spline(given, axis, lam=1e-5)(times) for axis in planned.T]
    model = "brushless" if "brushless" in variant else "cf2.1+"
    mass = AIRFRAMES[model].firmware_mass
    params = {
        "stabilizer.controller": 1 if variant.startswith("pid") else 2,
        "ctrlMel.mass": mass,
        "ctrlMel.massThrust": 132000,
        **{f"posCtlPid.{axis}VelMax": 3 if "velmax_3" in variant else 1 for axis in "xyz"},
    }
    hardware = hardware_of(model, mass=mass + 0.003 * ("plus_3g" in variant))
    flown = fly(np.transpose(setpoints)[:, None], hardware, params)[1][::2, 0]
    expected = points(VECTORS["cases"][case]["flown"][variant])[: len(flown)]
    assert np.linalg.norm(flown - expected, axis=1).max() < 0.03
