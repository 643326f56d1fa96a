"""Readers of SVG, PNG and JPEG files: what a picture shows, as pixels and as lines."""
