"""Eight drones chase each other through a Lissajous knot: python examples/lissajous.py"""

import numpy as np

import swarmc

DRONES, SECONDS = 8, 40

time = np.linspace(0, SECONDS, 801)
share = time / SECONDS
# One lap that starts and ends at rest, with the drones spread evenly along it.
lap = share - np.sin(2 * np.pi * share) / (2 * np.pi)
angle = 2 * np.pi * (lap[:, None] + np.arange(DRONES) / DRONES)
x, y, z = 2.2 * np.sin(angle), 1.5 * np.sin(2 * angle), 1.6 + 0.6 * np.cos(3 * angle)
color = (1 + np.cos(angle[..., None] + [0, 2.1, 4.2])) / 2

show = {
    "name": "lissajous",
    "hardware": {"model": "cf2.1+", "positioning": "lighthouse"},
    "space": {"min": [-3, -3, 0], "max": [3, 3, 3]},
    "drones": {"grid": [4, 2]},
    "scenes": [
        "takeoff",
        {"play": {"time": time, "position": np.stack([x, y, z], axis=-1), "color": color}},
        "land",
    ],
}
outcome = swarmc.build(show, "build/lissajous")
print(f"Proved, with a separation of {outcome.proof.separation.bound:.2f}: build/lissajous")
