"""Moves in real time, among curves that are known and may not be changed."""
