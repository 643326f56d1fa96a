"""Any reference motion as few pieces, within a tolerance, the limits and the room.

`fleet.fit_fleet` takes a curve for each drone, and `playback` wraps it for played files. Where
all drones mix the same few functions of time, `shared` fits those once instead.
"""
