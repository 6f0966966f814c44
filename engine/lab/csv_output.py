"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


def _cell(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    if not isinstance(value, str) or _NUMBER.fullmatch(value.strip()):
        return value
    return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The table as text. None is an empty cell, and numbers keep every digit."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    return text.getvalue()
