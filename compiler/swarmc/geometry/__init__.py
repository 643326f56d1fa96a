"""Distance to the room, the surface underneath and the nearest neighbour.

The proof keeps its own geometry and imports nothing from here, so that one cannot hide a fault
in the other.
"""
