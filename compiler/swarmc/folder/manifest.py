"""What the writer and the reader of manifest.json share."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

FORMAT = 1
MANIFEST = "manifest.json"
LIGHTS = "lights.json"


def seal(manifest: Mapping[str, Any]) -> str:
    """A digest that shows whether the manifest was edited. It is no defence against forgery.

    Radio addresses are left out: no proof rests on them, so a spare drone may take one's place.
    """
    sealed = {key: value for key, value in manifest.items() if key != "seal"}
    sealed["drones"] = [drone | {"uri": None} for drone in manifest["drones"]]
    # A tool that changes an address may also write 2.0 as 2, and -0.0 as 0.
    sealed = json.loads(json.dumps(sealed), parse_int=_number, parse_float=_number)
    return hashlib.sha256(json.dumps(sealed, sort_keys=True).encode()).hexdigest()


def _number(text: str) -> float:
    return float(text) + 0.0
