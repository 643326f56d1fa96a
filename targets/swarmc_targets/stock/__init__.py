"""Unmodified Crazyflie firmware: its compressed trajectories, LED ring and radio cues."""
