"""Seeing a build before it flies: the page, the figures and the picture of a fault."""
