"""PNG and JPEG files, within limits."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from swarmc.errors import SwarmcError, Where
from swarmc.files.text import Notes, read_bytes
from swarmc.formations.artwork.raster import SIDE_PX

IMAGE_PIXELS = 50_000_000

_SIGNATURES = {b"\x89PNG": "PNG", b"\xff\xd8\xff": "JPEG"}


def read_bitmap(path: Path, notes: Notes) -> Any:
    """A Pillow image in RGBA, right way up, without clear margins, and at most `SIDE_PX` a side."""
    from PIL import Image

    where, data = Where(str(path)), read_bytes(path)
    kind = _kind(data, where)
    too_large = SwarmcError(
        f"too many pixels in one image: the limit is {IMAGE_PIXELS:,}. Scale it down.", where
    )
    try:
        with warnings.catch_warnings():
            # Pillow warns of a large image, which is refused here, and of unreadable metadata.
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=[kind])
            if image.width * image.height > IMAGE_PIXELS:
                raise too_large
            if kind == "PNG" and getattr(image, "is_animated", False):
                notes.append(f"{path.name} is animated, and only its first frame is drawn.")
            image.verify()
            decoded = _decoded(Image.open(io.BytesIO(data), formats=[kind]))
    except (SwarmcError, Image.DecompressionBombError):
        raise too_large from None
    except Exception:  # Pillow lets through whatever a damaged file causes.
        message = f"this {kind} image is cut short or damaged. Save it again."
        raise SwarmcError(message, where) from None
    if (shown := decoded.getbbox()) is None:
        raise SwarmcError("the image is wholly transparent. Save it with its layers shown.", where)
    decoded = decoded.crop(shown)
    decoded.thumbnail((SIDE_PX, SIDE_PX), Image.Resampling.BOX)
    return decoded


def _kind(data: bytes, where: Where) -> str:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            return kind
    if not data:
        raise SwarmcError("the file is empty. Save the image again.", where)
    if b"<svg" in data[:4096]:
        raise SwarmcError('this is an SVG drawing. Write "svg" in place of "image".', where)
    raise SwarmcError("this is not a PNG or JPEG image. Save it as one.", where)


def _decoded(image: Any) -> Any:
    from PIL import Image, ImageOps

    image.draft(None, (2 * SIDE_PX, 2 * SIDE_PX))
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith("I"):
        # Pillow would clip 16-bit grey to white, not scale it.
        levels = np.asarray(image)
        opacity = np.uint8(255) * (levels != image.info.get("transparency", -1))
        image = Image.fromarray(np.dstack([(levels >> 8).astype(np.uint8), opacity]))
    return image.convert("RGBA")
