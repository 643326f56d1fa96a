"""The ground tool: flash, preflight, start, land, stop and scan."""
