"""Crazyflie targets: their formats, the radio, a virtual swarm and the flying commands."""
