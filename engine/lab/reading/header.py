"""Which line names the columns. Tables and recordings differ only in the names that they know."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

Cells = Sequence[str]
#: Only this many cells of a line are looked at.
WIDEST = 256
#: The numbers must begin within this many lines below their header.
_LINES_BELOW = 4
_SPLITS = (
    re.compile(r"\s*[,;\t|]\s*|\s{2,}").split,
    re.compile(r"\s*[,;\t|]\s*").split,
    re.compile(r"(?i)(?:\bchannel\s+)?\S+(?:\s+[(\[][^)\]]*[)\]])*").findall,
)


class HeaderScore(NamedTuple):
    """How much a line looks like the header. An earlier field outweighs all later ones."""

    known_names: int = 0
    #: Whether it has several texts, and is as wide as the numbers below it.
    fits_numbers: bool = False
    texts: int = 0


def score_lines(
    lines: Sequence[Cells], count_names: Callable[[Cells], int], is_value: Callable[[str], bool]
) -> list[HeaderScore]:
    """A header has known names and no numbers, and is as wide as the numbers below it.

    `count_names` says how many of a line's cells are known names of columns.
    """
    values = [sum(map(is_value, cells[:WIDEST])) for cells in lines]
    scores = []
    for index, cells in enumerate(lines):
        texts = sum(map(bool, cells[:WIDEST])) - values[index]
        below = range(index + 1, min(index + 1 + _LINES_BELOW, len(lines)))
        fits = texts > 1 and any(len(lines[k]) == len(cells) and values[k] for k in below)
        scores.append(HeaderScore(count_names(cells) if texts else 0, fits, texts))
    return scores


def find_header(scores: Sequence[HeaderScore], candidates: Iterable[int]) -> int | None:
    """The first of the `candidates` that is plainly a header, or else the first of the best.

    Of two tables, the first must win even if it is the narrower, or it would be taken for a title.
    """
    order = list(candidates)
    plain = (k for k in order if scores[k].known_names > 1 and scores[k].fits_numbers)
    return next(plain, max(order, key=scores.__getitem__, default=None))


def unmarked(cell: str) -> str:
    """A line's first cell without the mark by which a program starts a comment."""
    text = re.sub(r"^(#+|%+|//+|[!;])\s*", "", cell)
    return cell if text == cell else text  # A workbook's cell keeps its type.


def splits_into(width: int, header: str) -> Iterator[list[str]]:
    """The ways to split a header into `width` names, if it has not the separator of its rows."""
    return (names for split in _SPLITS if len(names := split(header.strip())) == width)
