"""Joins motions so that the swarm passes through the places between them without stopping."""
