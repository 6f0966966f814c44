"""Applies the header finder to a table of links, and finds what separates its cells."""

import io
import itertools
from collections import Counter
from collections.abc import Sequence

from engine.lab.reading.header import (
    WIDEST,
    HeaderScore,
    find_header,
    score_lines,
    splits_into,
    unmarked,
)
from engine.lab.reading.text import SEPARATORS, Line, first_lines
from engine.lab.reading.workbook import Uncalculated
from engine.lab.tables.names.recognition import clear_meaning
from engine.model.numerals import is_number

#: The header must be among this many lines that are not empty.
SEARCHED_LINES = 300


def is_value(cell: str) -> bool:
    """Whether the cell is a number, or a formula that has not been calculated yet."""
    return isinstance(cell, Uncalculated) or is_number(cell)


def _parameters_named(cells: Sequence[str]) -> list[str]:
    """The parameters that the cells name. A name with a number behind it is a setting."""
    pairs = itertools.pairwise([unmarked(cells[0]), *cells[1:WIDEST], ""])
    meanings = (clear_meaning(a) for a, b in pairs if not (is_value(a) or is_value(b)))
    return [meaning.parameter for meaning in meanings if meaning]


def parameters_in(cells: Sequence[str]) -> set[str]:
    """The parameters that a line names, as a header would."""
    return set(_parameters_named(cells))


def table_header(top: list[Line]) -> tuple[HeaderScore, int]:
    """The score and the position of the header among a file's first lines."""
    lines = [cells for _, cells in top]
    scores = score_lines(lines, lambda cells: len(_parameters_named(cells)), is_value)
    has_values = [any(map(is_value, cells[:WIDEST])) for cells in lines]
    named = [k for k, score in enumerate(scores) if score.known_names and not has_values[k]]
    for index, later in itertools.pairwise(named):
        # Names over one line of values are settings, if a table with other names follows them.
        names, others = parameters_in(lines[index]), parameters_in(lines[later])
        is_single = sum(has_values[index:later]) == 1 and any(has_values[later:])
        if is_single and names.isdisjoint(others) and others & {"length_km", "xi"}:
            scores[index] = HeaderScore()
    start = find_header(scores, range(len(lines)))
    return (HeaderScore(), 0) if start is None else (scores[start], start)


def with_names_rejoined(lines: list[Line], text: str) -> list[Line]:
    """Lines that were split at spaces, with names of several words put together again."""
    widths = Counter(len(cells) for _, cells in lines if 2 * sum(map(is_value, cells)) > len(cells))
    if not widths:
        return lines
    width = widths.most_common(1)[0][0]
    raw = list(itertools.islice(io.StringIO(text[: 1 << 20], newline=""), lines[-1][0]))

    def rejoined(number: int, cells: list[str]) -> list[str]:
        is_whole = len(cells) == width and cells[0] != "%"
        if is_whole or any(map(is_value, cells)) or number > len(raw):
            return cells
        return next(splits_into(width, unmarked(raw[number - 1].strip())), cells)

    return [(number, rejoined(number, cells)) for number, cells in lines]


def best_separator(text: str) -> tuple[HeaderScore, str]:
    """The separator under which the best header appears, and that header's score."""
    tops = {separator: first_lines(text, separator, SEARCHED_LINES) for separator in SEPARATORS}
    tops[" "] = with_names_rejoined(tops[" "], text)
    scores = {separator: table_header(top)[0] for separator, top in tops.items()}
    # Spaces also separate the words of a title, so they lose to any other separator that fits,
    # unless they alone give known names.
    spaces = scores[" "]
    others = [score for mark, score in scores.items() if mark != " " and score.fits_numbers]
    if not spaces.fits_numbers or any(s.known_names or not spaces.known_names for s in others):
        del scores[" "]
    separator = max(scores, key=scores.__getitem__)
    return scores[separator], separator
