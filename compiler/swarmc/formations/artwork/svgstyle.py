"""The CSS cascade of an SVG file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

Style = dict[str, str]

# The presentation attributes that decide what is drawn, and which of them children inherit.
INHERITED = {
    "color": "black",
    "fill": "black",
    "fill-opacity": "1",
    "font-size": "16",
    "marker": "none",
    "marker-start": "none",
    "marker-mid": "none",
    "marker-end": "none",
    "stroke": "none",
    "stroke-opacity": "1",
    "stroke-width": "1",
    "visibility": "visible",
}
_PRESENTATION = {*INHERITED, "display", "filter", "opacity", "transform", "transform-origin"}
_VARIABLE = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)")
# Figma follows each colour with one of these, for the programs that know them.
WIDE_GAMUT = re.compile(r"\b(color|color-mix|lab|lch|oklab|oklch|hwb|light-dark)\(")


def cascade(root: Element) -> dict[Element, Style]:
    """What each element's attributes, the style sheets and its `style` set, before inheritance."""
    import cssselect2

    matcher = _matcher(root)
    styles: dict[Element, Style] = {}
    variables: dict[Element | None, Style] = {None: {}}
    for wrapper in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
        element = wrapper.etree_element
        declared = [entry for *_, entries in matcher.match(wrapper) for entry in entries]
        declared += _declarations(element.get("style", ""))
        style = {key: value.strip() for key, value in element.items() if key in _PRESENTATION}
        style |= {key: value for key, value, _ in sorted(declared, key=lambda entry: entry[2])}
        known = variables[wrapper.parent.etree_element if wrapper.parent else None]
        own = {key: _substituted(value, known) for key, value in style.items() if key[:2] == "--"}
        variables[element] = known = known | own if own else known
        resolved = ((key, _substituted(value, known | own)) for key, value in style.items())
        styles[element] = {
            key: value
            for key, value in resolved
            if key[:2] != "--" and value not in ("", "inherit")
        }
    return styles


def write_styles(styles: dict[Element, Style]) -> None:
    """Put each style on its element, so that a renderer needs no cascade of its own."""
    for element, style in styles.items():
        for key in _PRESENTATION:
            element.attrib.pop(key, None)
        if "transform" in style:
            element.set("transform", style["transform"])
        element.set("style", ";".join(f"{k}:{v}" for k, v in style.items() if k != "transform"))
        if element.tag == "style":
            element.clear()


def _matcher(root: Element) -> Any:
    import cssselect2
    import tinycss2

    matcher = cssselect2.Matcher()
    for sheet in root.iter("style"):
        text = "".join(sheet.itertext())
        for rule in tinycss2.parse_stylesheet(text, skip_comments=True, skip_whitespace=True):
            if rule.type == "qualified-rule":
                declared = list(_declarations(rule.content))
                with suppress(cssselect2.SelectorError):  # A browser skips such a rule too.
                    for selector in cssselect2.compile_selector_list(rule.prelude):
                        if selector.pseudo_element is None:
                            matcher.add_selector(selector, declared)
    return matcher


def _declarations(block: Any) -> Iterator[tuple[str, str, bool]]:
    """Each property, its value, and whether it is important."""
    import tinycss2

    for entry in tinycss2.parse_blocks_contents(block) if block else ():
        if entry.type == "declaration":
            value = tinycss2.serialize(entry.value).strip()
            if not WIDE_GAMUT.search(value):
                name = entry.name if entry.name[:2] == "--" else entry.lower_name
                yield name, value, entry.important


def _substituted(value: str, variables: Style) -> str:
    """The value with its variables written out. One of them cannot make it much longer."""
    return _VARIABLE.sub(lambda v: variables.get(v[1], v[2] or "")[:200], value).strip()
