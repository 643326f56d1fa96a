"""The process that talks to a motion capture system: `python -m THIS KIND SETTINGS_JSON`.

The `motioncapture` package has no timeouts, and holds Python's lock while it connects. So it runs
here, under a watchdog that needs no lock. Each frame is a line of JSON on standard output, with
x, y, z in metres and the quaternion's x, y, z, w for each body that is seen.
"""

import faulthandler
import json
import os
import socket
import sys
import time

CONNECT_S = 8.0
SILENCE_S = 3.0


def main(kind: str, settings: dict[str, str]) -> None:
    # The package prints to standard output too.
    frames, nowhere = os.fdopen(os.dup(1), "w"), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    faulthandler.dump_traceback_later(CONNECT_S, exit=True, file=nowhere)
    import motioncapture

    if kind == "optitrack":  # It takes no names.
        settings["hostname"] = socket.gethostbyname(settings["hostname"])
    system, renew_at = motioncapture.connect(kind, settings), 0.0
    while True:
        system.waitForNextFrame()
        if time.monotonic() > renew_at:
            renew_at = time.monotonic() + 1
            faulthandler.dump_traceback_later(SILENCE_S, exit=True, file=nowhere)
        bodies = {
            name: [*body.position.tolist(), *(getattr(body.rotation, part) for part in "xyzw")]
            for name, body in system.rigidBodies.items()
        }
        print(json.dumps(bodies), file=frames, flush=True)


if __name__ == "__main__":
    try:
        main(sys.argv[1], json.loads(sys.argv[2]))
    except Exception as error:
        sys.exit(str(error))
