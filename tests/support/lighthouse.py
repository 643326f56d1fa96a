"""A Lighthouse system file, written by cflib as cfclient does."""

import numpy as np
from cflib.crazyflie.mem import LighthouseBsCalibration, LighthouseBsGeometry
from cflib.localization.lighthouse_config_manager import LighthouseConfigFileManager
from scipy.spatial.transform import Rotation


def system_file(path, stations=(0, 1), seed=0, generation=2):
    """Returns the bytes that cflib would send for each geometry and each calibration."""
    rng, geos, calibs = np.random.default_rng(seed), {}, {}
    for n in stations:
        geos[n], calibs[n] = LighthouseBsGeometry(), LighthouseBsCalibration()
        geos[n].origin = rng.uniform(-3, 3, 3).tolist()
        geos[n].rotation_matrix = Rotation.from_rotvec(rng.normal(size=3)).as_matrix().tolist()
        calibs[n].uid = int(rng.integers(2**32))
        for sweep in calibs[n].sweeps:
            vars(sweep).update({name: rng.normal() * 1e-3 for name in vars(sweep)})
        geos[n].valid = calibs[n].valid = True
    LighthouseConfigFileManager.write(str(path), geos, calibs, generation)
    return [{n: _bytes(record) for n, record in records.items()} for records in (geos, calibs)]


def _bytes(record):
    record.add_mem_data(data := bytearray())
    return bytes(data)
