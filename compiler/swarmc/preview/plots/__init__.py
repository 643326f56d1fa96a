"""Figures and animations of a build."""
