"""Lights: what a show asks for, and the timed program that each drone gets."""
