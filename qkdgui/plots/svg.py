"""Qt's SVG, made readable for other programs.

Qt draws a curve in the data's coordinates, and keeps its pen thin with `non-scaling-stroke`. Many
renderers ignore that, and scale the pen with the data, so such shapes are put in page coordinates.
Its clipping hides whole items, so each layer is drawn without any and clipped here. And it names
fonts that other machines lack.
"""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, fromstring, register_namespace, tostring

from qkdgui.plots.printable import printable

_SVG = "http://www.w3.org/2000/svg"
_NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
_PAIR = re.compile(f"({_NUMBER}),({_NUMBER})")
_FONTS = "'DejaVu Sans', Arial, sans-serif"
_Matrix = tuple[float, ...]
#: x, y, width and height on the page.
Frame = tuple[float, float, float, float]


def portable(background: bytes, layers: Sequence[tuple[bytes, Frame]]) -> bytes:
    """One picture of Qt's files: the first, and over it the others within their frames."""
    register_namespace("", _SVG)
    register_namespace("xlink", "http://www.w3.org/1999/xlink")
    root = _parsed(background)
    root.attrib.update(version="1.1")
    root.attrib.pop("baseProfile", None)
    for index, (layer, frame) in enumerate(layers):
        clip = SubElement(root, f"{{{_SVG}}}clipPath", id=f"frame{index}")
        sides = dict(zip(("x", "y", "width", "height"), map(str, frame), strict=True))
        SubElement(clip, f"{{{_SVG}}}rect", sides)
        group = SubElement(root, f"{{{_SVG}}}g", {"clip-path": f"url(#frame{index})"})
        group.extend(part for part in _parsed(layer) if len(part))
    for group in root.iter(f"{{{_SVG}}}g"):
        group[:] = [part for part in group if len(part) or part.tag != group.tag]
        if "transform" in group.attrib and any(map(_has_thin_pen, group)):
            _flatten(group)
    for element in root.iter():
        element.attrib.pop("vector-effect", None)
        if font := element.get("font-family"):
            element.set("font-family", f"'{font}', {_FONTS}")
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _parsed(drawing: bytes) -> Element:
    """Qt writes any character of a name into the file, even those that XML forbids."""
    return fromstring(printable(drawing.decode("utf-8", "replace").replace("\r\n", "\n")))


def _has_thin_pen(shape: Element) -> bool:
    return shape.get("vector-effect") == "non-scaling-stroke"


def _flatten(group: Element) -> None:
    """Qt gives each change of pen one group, whose transform leads straight to the page."""
    transform = group.attrib.pop("transform")
    matrix = tuple(map(float, re.findall(_NUMBER, transform)))
    for shape in group:
        if not _has_thin_pen(shape):
            shape.set("transform", transform)
            continue
        if "d" not in shape.attrib and "points" not in shape.attrib:
            _as_path(shape)
        name = "d" if "d" in shape.attrib else "points"
        shape.set(name, _PAIR.sub(lambda pair: _on_page(pair, matrix), shape.attrib[name]))


def _on_page(pair: re.Match[str], matrix: _Matrix) -> str:
    x, y = float(pair[1]), float(pair[2])
    a, b, c, d, e, f = matrix
    return f"{a * x + c * y + e:.2f},{b * x + d * y + f:.2f}"


def _as_path(rectangle: Element) -> None:
    x, y, width, height = (float(rectangle.attrib.pop(n)) for n in ("x", "y", "width", "height"))
    right, top = x + width, y + height
    rectangle.tag = f"{{{_SVG}}}path"
    rectangle.set("d", f"M{x},{y} L{right},{y} L{right},{top} L{x},{top} Z")
