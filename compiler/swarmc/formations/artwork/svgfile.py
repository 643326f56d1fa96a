"""An SVG file's XML, within limits and without namespaces."""

import re
from pathlib import Path
from xml.etree import ElementTree

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.text import decode_text, read_bytes

SVG_BYTES = 2 * limits.MEGABYTE
SVG_ELEMENTS = 20_000
SVG_NUMBERS = 100_000

_NUMBER = re.compile(r"\d+\.?\d*|\.\d+")
# Illustrator names namespaces with entities. Any other declaration could multiply the text.
_DECLARATION = re.compile(r"""<!(ATTLIST|ENTITY(?!\s+[\w.-]+\s+("[^"<&%]*"|'[^'<&%]*')))""")
_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+("[^"]*"|'[^']*')""")
_NAMESPACES = re.compile(r"\{http://www\.w3\.org/(2000/svg|1999/xlink)\}")


def read_svg(path: Path) -> ElementTree.Element:
    where, data = Where(str(path)), read_bytes(path, SVG_BYTES)
    if data.startswith((b"\x89PNG", b"\xff\xd8\xff")):
        raise SwarmcError('this is a bitmap. Write "image" in place of "svg".', where)
    # The declaration may name an encoding that the text no longer has.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", decode_text(data, where.file, []))
    _check_entities(text, where)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        message = f"this is not valid SVG ({error.msg.partition(':')[0]}). Save it again."
        raise SwarmcError(message, Where(where.file, error.position[0])) from None
    _check_size(root, where)
    for element in root.iter():
        element.tag = _NAMESPACES.sub("", element.tag)
        element.attrib = {_NAMESPACES.sub("", key): value for key, value in element.items()}
    if root.tag != "svg":
        raise SwarmcError("this is XML, but not SVG. Export the drawing as SVG.", where)
    return root


def _check_entities(text: str, where: Where) -> None:
    if _DECLARATION.search(text):
        raise SwarmcError("the DOCTYPE defines markup. Save it again as plain SVG.", where)
    longest = max((len(value) for _, value in _ENTITY.findall(text)), default=0)
    limits.enforce(longest * text.count("&"), SVG_BYTES, "bytes in entities", where)


def _check_size(root: ElementTree.Element, where: Where) -> None:
    """Refuse a file whose <use> elements multiply without bound."""
    by_id = {f"#{element.get('id')}": element for element in root.iter()}
    waiting, elements, size, numbers = [(root, 1)], 0, 0, 0
    while waiting:
        element, depth = waiting.pop()
        elements, size = elements + 1, size + sum(map(len, element.attrib.values()))
        numbers += len(_NUMBER.findall(element.get("d") or element.get("points") or ""))
        limits.enforce(elements, SVG_ELEMENTS, "elements, counting each <use>", where)
        limits.enforce(size, SVG_BYTES, "bytes, counting each <use>", where)
        limits.enforce(numbers, SVG_NUMBERS, "numbers in paths, counting each <use>", where)
        limits.enforce(depth, limits.NESTING, "nested elements", where)
        used = [by_id[v] for key, v in element.items() if key.endswith("href") and v in by_id]
        waiting += [(inner, depth + 1) for inner in [*element, *used]]
