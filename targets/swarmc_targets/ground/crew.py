"""For targets written against 0.1.0. Importing this makes its modules and names valid again."""

import sys
from importlib import import_module
from types import ModuleType

from swarmc_targets.ground.side import *  # noqa: F403

# Today's module, its place in 0.1.0 if it has moved, and "old=new" for each name that has changed.
for _module, _was, _names in (
    ("ground.side", "ground.crew", "Crew=GroundSide crew_for=ground_side"),
    ("stock.ground", "ground.stock", "Crew=StockGroundSide"),
    ("stock.virtual", "virtual.stock", "Pilot=StockPilot"),
    ("stock.landing", "ground.landing", "Landing=StockLanding"),
    ("app.ground", "", "Crew=AppGroundSide"),
    ("app.virtual", "", "Pilot=AppPilot"),
    ("virtual.pilot", "", "Memory=MemoryHandler"),
    ("radio.drone", "", "Drone=RemoteDrone"),
    ("radio.packets", "", "State=StateBits"),
    ("radio.broadcast", "", "Shot=Broadcast"),
):
    _found = import_module(f"swarmc_targets.{_module}")
    # A module that has moved is copied, since today's may use an old name for something else.
    _name = f"swarmc_targets.{_was or _module}"
    if (_home := sys.modules.get(_name)) is None:
        _home = sys.modules[_name] = ModuleType(_name)
        vars(_home).update(vars(_found))
    for _old, _new in (pair.split("=") for pair in _names.split()):
        setattr(_home, _old, getattr(_found, _new))
