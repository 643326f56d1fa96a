"""The ground station: flash, preflight, start, land, stop and scan."""
