import pytest
from PIL import Image

HEART = """<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100">
  <path d="M50 90 C 0 50 10 10 35 15 Q 47 18 50 30 Q 53 18 65 15 C 90 10 100 50 50 90 Z"/>
</svg>
"""
PYRAMID = """v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nv 1 1 2
f 4 3 2 1\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5
"""


@pytest.fixture
def art(tmp_path):
    """A folder with a drawing, a model and a flag of 9 by 6 pixels."""
    (tmp_path / "heart.svg").write_text(HEART)
    (tmp_path / "pyramid.obj").write_text(PYRAMID)
    flag = Image.new("RGB", (9, 6), "white")
    flag.paste("blue", (0, 0, 3, 6))
    flag.paste("red", (6, 0, 9, 6))
    flag.save(tmp_path / "flag.png")
    return tmp_path
