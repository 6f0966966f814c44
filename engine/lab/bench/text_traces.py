"""The columns of a recording that was saved as text."""

import functools
import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.lab.bench.numbers import decimal_marks, parse_number
from engine.lab.bench.sources import read_limited
from engine.lab.bench.stores import Stored
from engine.lab.bench.text import SEPARATORS, Line, decode, first_lines, split_lines
from engine.model.errors import InputError

MAX_TEXT_BYTES = 100_000_000
_TOP_LINES = 200
_BLOCK_LINES = 20_000


def _value(cell: str, marks: set[str]) -> complex:
    """A real number, or a complex one as Python or MATLAB write it."""
    if cell.rstrip(")")[-1:] in ("i", "j") and re.search("[0-9]", cell):
        return complex(cell.replace(" ", "").replace(",", ".").replace("i", "j").replace("+-", "-"))
    value, unit = parse_number(cell, marks)
    if unit:
        raise ValueError(f"{cell!r:.60} is not a number")
    return value


def _is_value(cell: str) -> bool:
    try:
        _value(cell, {"."})
    except ValueError:
        return cell.casefold().lstrip("+-") in ("nan", "inf")
    return True


def _layout(text: str) -> tuple[str, list[Line]]:
    """The separator that makes most cells numbers, and the top lines as it splits them."""
    tops = {separator: first_lines(text, separator, _TOP_LINES) for separator in SEPARATORS}

    def merit(separator: str) -> tuple[float, int]:
        lines = [[cell for cell in cells if cell] for _, cells in tops[separator]]
        cells = [cell for line in lines[len(lines) // 2 :] for cell in line]
        values = sum(map(_is_value, cells))
        return round(values / max(len(cells), 1), 1), values

    separator = max(SEPARATORS, key=merit)
    return separator, tops[separator]


def _convert(block: list[Line], place: int, marks: set[str], path: Path) -> NDArray[Any]:
    cells = [line[place] if place < len(line) else "" for _, line in block]
    try:
        plain = [cell.replace(",", ".") for cell in cells] if marks == {","} else cells
        if marks != {","} or not any("." in cell for cell in cells):
            return np.array(plain, dtype=float)
    except ValueError:
        pass
    values = []
    for (number, _), cell in zip(block, cells, strict=True):
        try:
            values.append(_value(cell, marks))
        except ValueError:
            cause = f"{cell!r:.60} is not a number" if cell else "a value is missing"
            raise InputError(str(path), f"line {number}, column {place + 1}: {cause}") from None
    return np.array(values)


def text_arrays(path: Path) -> dict[str, Stored]:
    """One array for each column of numbers, named by its header or else by its position."""
    data = read_limited(path, MAX_TEXT_BYTES, "a recording as text; save it as .npy or HDF5")
    text, _ = decode(data, str(path))
    separator, top = _layout(text)
    numeric = [[i for i, cell in enumerate(cells) if _is_value(cell)] for _, cells in top]
    places = max(numeric[len(top) // 2 :], key=numeric.count, default=[])
    if not places:
        raise InputError(str(path), "is not a .npy, .npz, .mat or HDF5 file, nor text with numbers")
    start = numeric.index(places)
    # A first sample with a bad cell must be reported, not taken for a title.
    width = len(top[start][1])
    while start and places[0] in numeric[start - 1] and not top[start - 1][1][0].startswith("#"):
        start -= 1
    names = [str(place + 1) for place in range(width)]
    for _, cells in reversed(top[max(start - 2, 0) : start]):  # A line of units may come between.
        header = [cell.lstrip("# ") for cell in cells]
        if len(header) > places[-1] and len({header[place] for place in places}) == len(places):
            names = [cell or str(place + 1) for place, cell in enumerate(header)]
            break
    marks = decimal_marks(cell for _, cells in top[start:] for cell in cells)

    @functools.cache
    def columns() -> dict[int, NDArray[Any]]:
        lines = itertools.islice(split_lines(text, separator, str(path)), start, None)
        samples = (line for line in lines if not line[1][0].startswith("#"))
        parts: dict[int, list[NDArray[Any]]] = {place: [] for place in places}
        while block := list(itertools.islice(samples, _BLOCK_LINES)):
            for number, cells in block:
                if len(cells) > width and any(cells[width:]):
                    raise InputError(str(path), f"line {number} has more cells than those above")
            for place in places:
                parts[place].append(_convert(block, place, marks, path))
        return {place: np.concatenate(part) for place, part in parts.items()}

    shape = (max(text.count("\n"), text.count("\r")) + 1,)
    return {
        names[place]: Stored(shape, functools.partial(lambda place: columns()[place], place))
        for place in places
    }
