"""Drones as bodies: a model of their flight, and a judge of how near they came to things."""
