"""A trajectory compiler for Crazyflie swarms."""
