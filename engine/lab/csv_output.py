"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

#: These start as a formula does, but hold nothing that could run: a number, or only signs.
_NUMBER_OR_SIGNS = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)? ?%?|[+-]+")


def _looks_like_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER_OR_SIGNS.fullmatch(
        text.strip()
    )


def _guarded(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    return "'" + value if isinstance(value, str) and _looks_like_formula(value) else value


def unguarded(cell: str) -> str:
    """A cell of ours as it was before `csv_text` wrote it."""
    return cell[1:] if cell.startswith("'") and _looks_like_formula(cell[1:]) else cell


def csv_lines(rows: Iterable[Sequence[object]]) -> str:
    """The rows as text. None is an empty cell, and numbers keep every digit."""
    lines = []
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(_guarded, row))  # Its CR LF makes it quote a lone CR too.
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The table as text."""
    return csv_lines([header, *rows])
