"""Unmodified Crazyflie firmware: its image format, its ground side and its virtual side."""
