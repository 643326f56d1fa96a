"""Shapes, and how a fleet is spread over them."""
