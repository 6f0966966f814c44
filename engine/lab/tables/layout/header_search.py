"""Which line is a table's header, and what separates its cells."""

import io
import itertools
import re
from collections import Counter
from collections.abc import Sequence

from engine.lab.reading.text import SEPARATORS, Line, first_lines
from engine.lab.reading.workbook import Uncalculated
from engine.lab.tables.names.recognition import clear_meaning
from engine.model.numerals import is_number

#: The header must be among this many lines that are not empty.
SEARCHED_LINES = 300
#: The parameters named, whether the numbers below fit, and the cells that are text.
Merit = tuple[int, int, int]
_WIDEST = 256
_SPLITS = (
    re.compile(r"\s*[,;\t]\s*|\s{2,}").split,
    re.compile(r"\S+(?:\s+[(\[][^)\]]*[)\]])?").findall,
)


def unmarked(cell: str) -> str:
    """A line's first cell without the mark by which a program starts a comment."""
    text = re.sub(r"^(#+|%+|//+|[!;])\s*", "", cell)
    return cell if text == cell else text  # A workbook's cell keeps its type.


def is_value(cell: str) -> bool:
    """Whether the cell is a number, or will be one."""
    return isinstance(cell, Uncalculated) or is_number(cell)


def _named(cells: Sequence[str]) -> list[str]:
    """The parameters that the cells name. A name with a number behind it is a setting."""
    pairs = itertools.pairwise([unmarked(cells[0]), *cells[1:_WIDEST], ""])
    meanings = (clear_meaning(a) for a, b in pairs if not (is_value(a) or is_value(b)))
    return [meaning.parameter for meaning in meanings if meaning]


def parameters_in(cells: Sequence[str]) -> set[str]:
    """The parameters that a line names, as a header would."""
    return set(_named(cells))


def _merit(lines: list[Line], index: int, values: list[int]) -> Merit:
    """A header names parameters, holds no number, and is as wide as the numbers below it."""
    cells = lines[index][1]
    texts = sum(map(bool, cells[:_WIDEST])) - values[index]
    below = range(index + 1, min(index + 5, len(lines)))
    fits = any(len(lines[i][1]) == len(cells) and values[i] for i in below)
    return len(_named(cells)) if texts else 0, fits and texts > 1, texts


def find_header(lines: list[Line]) -> tuple[Merit, int]:
    """The merit and position of the first line that serves as the header."""
    values = [sum(map(is_value, cells[:_WIDEST])) for _, cells in lines]
    merits = [_merit(lines, index, values) for index in range(len(lines))]
    if not merits:
        return (0, 0, 0), 0
    named = [index for index, merit in enumerate(merits) if merit[0] and not values[index]]
    for index, later in itertools.pairwise(named):
        # Names over a single line of values, and then other names: settings, and then the table.
        names, others = parameters_in(lines[index][1]), parameters_in(lines[later][1])
        is_single = sum(map(bool, values[index:later])) == 1 and any(values[later:])
        if is_single and names.isdisjoint(others) and others & {"length_km", "xi"}:
            merits[index] = (0, 0, 0)
    # The first of two tables must win even if it is the narrower, or it would pass for a title.
    index = next(
        (i for i, (known, fits, _) in enumerate(merits) if known > 1 and fits),
        merits.index(max(merits)),
    )
    return merits[index], index


def respaced(lines: list[Line], text: str) -> list[Line]:
    """Lines that were split at spaces, with names of several words put together again."""
    widths = Counter(len(cells) for _, cells in lines if 2 * sum(map(is_value, cells)) > len(cells))
    if not widths:
        return lines
    width = widths.most_common(1)[0][0]
    raw = list(itertools.islice(io.StringIO(text[: 1 << 20], newline=""), lines[-1][0]))

    def mended(number: int, cells: list[str]) -> list[str]:
        if (
            any(map(is_value, cells))
            or number > len(raw)
            or (len(cells) == width and cells[0] != "%")
        ):
            return cells
        splits = (split(unmarked(raw[number - 1].strip())) for split in _SPLITS)
        return next((parts for parts in splits if len(parts) == width), cells)

    return [(number, mended(number, cells)) for number, cells in lines]


def best_separator(text: str) -> tuple[Merit, str]:
    """The separator under which the best header appears, and that header's merit."""
    tops = {separator: first_lines(text, separator, SEARCHED_LINES) for separator in SEPARATORS}
    tops[" "] = respaced(tops[" "], text)
    merits = {separator: find_header(top)[0] for separator, top in tops.items()}
    rivals = [merit for separator, merit in merits.items() if separator != " " and merit[1]]
    if not merits[" "][1] or any(merit[0] or not merits[" "][0] for merit in rivals):
        del merits[" "]  # Spaces also separate the words of a title or a header.
    separator = max(merits, key=lambda separator: merits[separator])
    return merits[separator], separator
