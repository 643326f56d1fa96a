"""Colours as users write them: a CSS name, hex digits or three numbers."""

import re
from difflib import get_close_matches

from swarmc.light_program import BLACK, Color

_HEX = re.compile(r"#([0-9a-f]{3}|[0-9a-f]{6})")
_FORMS = 'Write a name such as red, "#ff8800" in quotes, [255, 136, 0], or off.'


def parse_color(value: object) -> Color:
    """Raises `ValueError`, with the cause and what to write, for anything but a colour."""
    if value is None:
        raise ValueError('the colour is missing. A # begins a comment: write "#ff8800" in quotes.')
    if isinstance(value, str):
        return _from_text(value)
    if isinstance(value, list | tuple):
        return _from_numbers(list(value))
    raise ValueError(f"this is not a colour. {_FORMS}")


def _from_numbers(values: list[object]) -> Color:
    channels = [int(str(value)) for value in values if re.fullmatch("[0-9]{1,3}", str(value))]
    if len(values) != 3 or len(channels) != 3 or max(channels) > 255:
        raise ValueError(
            "a colour as a list is [red, green, blue]: three whole numbers from 0 to 255."
        )
    red, green, blue = channels
    return red, green, blue


def _from_text(text: str) -> Color:
    from PIL.ImageColor import colormap, getrgb

    name = re.sub(r"[\s_-]", "", text[:60].lower())
    if name in ("off", "false"):
        return BLACK
    if name in colormap or _HEX.fullmatch(name):
        red, green, blue = getrgb(name)[:3]
        return red, green, blue
    close = [f"#{name}"] if _HEX.fullmatch(f"#{name}") else get_close_matches(name, colormap, 1)
    hint = f'Did you mean "{close[0]}"?' if close else _FORMS
    raise ValueError(f'"{text[:60]}" is not a colour. {hint}')
