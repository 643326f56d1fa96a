"""Getting an image into a drone's RAM, and knowing by the drone's own CRC that it is there."""

from swarmc.folder.model import Build
from swarmc_targets.app.link import NoPlayer, check_image
from swarmc_targets.app.packets import ImageCheck
from swarmc_targets.ground.side import Finding, Upload
from swarmc_targets.radio import memory
from swarmc_targets.radio.drone import RemoteDrone
from swarmc_targets.radio.errors import DroneError
from swarmc_targets.radio.memory import CHUNK, MemoryType

ATTEMPTS = 8


async def upload(drone: RemoteDrone, image: bytes) -> Upload:
    status = await check_image(drone)
    if status.busy:
        raise DroneError("it is counting down or playing a show. End that with `swarmc land`.")
    if status.holds(image):
        return Upload(0)
    room = (await memory.find_memories(drone)).get(MemoryType.APP)
    if room is None:
        raise NoPlayer
    if len(image) > room.size:
        raise DroneError(
            f"its image has {len(image):,} bytes, and its firmware takes uploads of "
            f"{room.size:,}. Build the show into the firmware, or raise SWARMC_MEMORY_BYTES."
        )
    chunks = range(0, len(image), CHUNK)
    wrong = list(chunks)
    for _ in range(ATTEMPTS):
        await memory.write(drone, room, image, wrong)
        if (await check_image(drone)).holds(image):
            return Upload(len(image))
        held = await memory.read_back(drone, room, image)
        wrong = [at for at in chunks if held[at : at + CHUNK] != image[at : at + CHUNK]]
    raise DroneError(
        f"the CRC that it computes is still wrong after {ATTEMPTS} uploads. Restart it and flash "
        "again."
    )


async def inspect_image(drone: RemoteDrone, build: Build) -> Finding:
    try:
        status = await check_image(drone)
    except NoPlayer as error:
        return Finding("image", "no player", "failure", error.message)
    if status.busy:
        return Finding("image", "in a show", "failure", "End that show with `swarmc land`.")
    if status.holds(build.drones[drone.index].image.data):
        return Finding("image", f"{status.crc:08X} in {'RAM' if status.uploaded else 'flash'}")
    if status.verdict == ImageCheck.NO_IMAGE:
        value, cause = "none", "It holds no image; a restart empties an upload"
    elif status.verdict != ImageCheck.VALID:
        value, cause = "damaged", "Its image fails the check on board"
    elif other := next((d.name for d in build.drones if status.holds(d.image.data)), None):
        value, cause = "another's", f"It holds the image of {other}"
    else:
        value, cause = "other show", "It holds an image of another build"
    return Finding("image", value, "failure", f"{cause}. Run `swarmc flash`.")
