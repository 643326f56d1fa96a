"""A drone's Lighthouse geometry and calibration. See lighthouse_position_est.c."""

import asyncio
import struct
from collections import Counter
from collections.abc import Mapping

from swarmc_targets.ground.lighthouse_file import CALIBRATION, GEOMETRY, LighthouseSystem
from swarmc_targets.ground.mocap import reset_estimator
from swarmc_targets.ground.side import Finding
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.memory import Memory, MemoryType, find_memories, read_at, write_in_order
from swarmc_targets.radio.packets import Port, request, set_param
from swarmc_targets.radio.swarm import Swarm

#: The valid geometry records of one drone, each with its base station's number.
Geometry = tuple[tuple[int, bytes], ...]

_PAGE, _CALIBRATIONS_AT = 0x100, 0x1000
_PERSIST = b"\x0b"
_TRIES = 3
# A change of generation erases the stored records, which may take half a second.
_ERASES_S = 0.8
_STORES_WITHIN_S = 5.0


async def write_system(swarm: Swarm, drone: RemoteDrone, system: LighthouseSystem) -> None:
    """Write, read back and store. Geometry of base stations that the file lacks is made invalid."""
    memory = (await find_memories(drone)).get(MemoryType.LIGHTHOUSE)
    if memory is None:
        raise DroneError("it has no Lighthouse deck. Seat the deck and restart it.")
    stations = _stations(memory)
    if (last := max(*system.geometries, *system.calibrations, 0)) not in stations:
        raise DroneError(
            f"its firmware takes {len(stations)} base stations, and the file has one on channel "
            f"{last + 1}. Build it with a larger CONFIG_DECK_LIGHTHOUSE_MAX_N_BS."
        )
    if await swarm.variables(drone).param("lighthouse.systemType") != system.generation:
        if await drone.ask(set_param("lighthouse.systemType", "B", system.generation)) != b"\0":
            raise DroneError("it refuses the file's systemType. Install Bitcraze's firmware.")
        await asyncio.sleep(_ERASES_S)
    for n in stations:
        record = system.geometries.get(n, bytes(GEOMETRY.size))
        if not await _put(drone, memory, n * _PAGE, record):
            raise DroneError(f"the geometry of base station {n + 1} reads back wrong. Restart it.")
    for n, record in system.calibrations.items():
        if not await _put(drone, memory, _CALIBRATIONS_AT + n * _PAGE, record):
            raise DroneError(
                f"the calibration of base station {n + 1} reads back wrong. A drone replaces it "
                "if it sees another station on that channel: is this file for this room?"
            )
    await _persist(drone, 2 ** len(stations) - 1, sum(1 << n for n in system.calibrations))
    await reset_estimator(drone)


async def read_geometry(drone: RemoteDrone) -> Geometry | None:
    """None for a drone without the deck."""
    if (memory := (await find_memories(drone)).get(MemoryType.LIGHTHOUSE)) is None:
        return None
    records = [
        (n, await read_at(drone, memory, n * _PAGE, GEOMETRY.size)) for n in _stations(memory)
    ]
    return tuple((n, record) for n, record in records if record and record[-1])


def geometry_outliers(geometries: Mapping[int, Geometry | None]) -> dict[int, Finding]:
    """The check "lighthouse", if any drone has a geometry. With no majority, every drone fails."""
    counts = Counter(geometry for geometry in geometries.values() if geometry).most_common(2)
    if not counts:
        return {}
    usual = None if counts[1:] and counts[0][1] == counts[1][1] else counts[0][0]
    remedy = "Run `swarmc flash --lighthouse FILE`."

    def finding(geometry: Geometry | None) -> Finding:
        if geometry is None:
            advice = "it has no Lighthouse deck, though others have. Seat it and restart."
            return Finding("lighthouse", "no deck", "failure", advice)
        if geometry == usual:
            return Finding("lighthouse", f"{len(geometry)} station{'s' * (len(geometry) > 1)}")
        advice = f"its Lighthouse geometry differs from the others'. {remedy}"
        return Finding("lighthouse", "differs" if geometry else "none", "failure", advice)

    return {index: finding(geometry) for index, geometry in geometries.items()}


def _stations(memory: Memory) -> range:
    return range(
        min((memory.size - _CALIBRATIONS_AT) // CALIBRATION.size, _CALIBRATIONS_AT // _PAGE)
    )


async def _put(drone: RemoteDrone, memory: Memory, start: int, record: bytes) -> bool:
    """Any write clears a record's last byte, `valid`, so its chunks must go in order."""
    for _ in range(_TRIES):
        if await read_at(drone, memory, start, len(record)) == record:
            return True
        await write_in_order(drone, memory, start, record)
    return await read_at(drone, memory, start, len(record)) == record


async def _persist(drone: RemoteDrone, geometries: int, calibrations: int) -> None:
    """Copy records, given as bit masks, to the EEPROM. That is slow, so it is repeated seldom."""
    store = request(Port.LOCALIZATION, 1, _PERSIST, struct.pack("<HH", geometries, calibrations))
    for _ in range(_TRIES):
        await drone.tell(store.packet)
        deadline = drone.host.now() + _STORES_WITHIN_S
        while drone.host.now() < deadline:
            await drone.poll()
            if replies := drone.take(store):
                if replies[-1][0]:
                    return
                break
            await asyncio.sleep(0.1)
    raise DroneError("it holds the Lighthouse data, but did not store it. Restart it and flash.")
