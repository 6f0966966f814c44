"""Settings that are written as text: in a header, in a comment, or as JSON."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from engine.lab.recordings.formats.stored import MAX_DEPTH, MAX_LABELS
from engine.lab.recordings.setting_names import relevance

#: A name, with / between the groups that it lies in, and its one or more values.
Entry = tuple[str, tuple[str, ...]]

_LONGEST_LINE = 2000
_PREFIX = "[pnuµμmkKMG]?"
_TIME_UNIT = rf"{_PREFIX}(?:Sa?/s|s|Hz|Bd)|°C"
_UNIT = rf"(?:{_TIME_UNIT}|{_PREFIX}(?:V(?:pp|rms)?|A|W|Ohms?|Ω)|dB\w{{0,2}}|[xX%])(?:/\w+)?"
_VALUE = re.compile(
    r"(?<![\w.])[x×±]?(?P<number>[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d+)?)"
    rf"(?:\s?(?P<unit>{_UNIT})|(?P<attached>[^\W\d]{{1,6}}))?(?![\w.])"
)
_DATE_OR_TIME = re.compile(r"\d+([-/.:])\d\d?\1\d\d[\d.,:TZ+-]*|\b\d\d?:\d\d\b")
#: `gain = high` anywhere in a line, or a name and a word in two cells.
_NAMED_WORD = re.compile(r"([^\W\d][\w ]{0,40})(?:\s*[:=]\s*|\t(?=\w+\s*$))([^\W\d]\w*)")


def numeric_value(text: str) -> tuple[float, str] | None:
    """The number and the unit in a text such as `20 dB`. None for any other text."""
    match = _VALUE.fullmatch(text.strip()[:100])
    if match is None:
        return None
    return float(match["number"].replace(",", ".")), match["unit"] or match["attached"] or ""


def is_time_or_rate(unit: str) -> bool:
    """Whether a value in this unit cannot be a scale, whatever its name."""
    return re.fullmatch(rf"(?:{_TIME_UNIT})(?:/\w+)?", unit) is not None


def flattened(name: str, value: Any, depth: int = 0) -> Iterator[Entry]:
    """The entries of parsed JSON."""
    if depth > MAX_DEPTH:
        return
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from flattened(f"{name}/{key}".lstrip("/"), inner, depth + 1)
    elif isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        for item in value:
            yield from flattened(name, item, depth + 1)
    else:
        items = value[:MAX_LABELS] if isinstance(value, list) else [value]
        yield name, tuple(map(str, items))


def _entries_in_line(line: str) -> Iterator[Entry]:
    """Each run of numbers, named by the words before it. Running text gives only scales."""
    line = _DATE_OR_TIME.sub(" ", line[:_LONGEST_LINE])
    runs: list[tuple[str, list[str]]] = []
    end = 0
    for match in _VALUE.finditer(line):
        before, end = line[end : match.start()], match.end()
        if any(map(str.isalpha, before)):
            runs.append((before, []))
        if runs:
            runs[-1][1].append(match[0])
    for before, values in runs:
        label = re.split("[,;]", before.rstrip(" \t,;"))[-1]
        name = " ".join(label.replace("/", " ").strip(" \t#%!:=\"'{[").split()[-5:])
        if re.search(r"[\t:=][\s\"'\[]*$", before) or relevance(name) == "scale":
            yield name, tuple(values)
    yield from ((name.strip(), (word,)) for name, word in _NAMED_WORD.findall(line))


def entries_in_text(text: str) -> Iterator[Entry]:
    """The settings within one text, such as `{"gain": 20}` or `gain=20 dB, range=1 V`."""
    if text.lstrip().startswith("{"):
        try:
            yield from flattened("", json.loads(text))
        except (ValueError, RecursionError):
            pass
        else:
            return
    for line in text.splitlines():
        yield from _entries_in_line(line)


def entries_in_header(lines: Sequence[list[str]]) -> Iterator[Entry]:
    """The settings in a table's header. A value follows its name, or stands below it."""
    for above, cells in itertools.pairwise([[], *lines]):
        numbers = [place for place, cell in enumerate(cells) if numeric_value(cell)]
        has_names_above = (
            bool(numbers)
            and (numbers[0] != 1 or cells[0][:1].isdigit())
            and numbers[-1] < len(above)
            and all(above[place] for place in numbers)
            and not any(map(numeric_value, above))
            and not any(mark in cell for cell in cells[: numbers[0]] for mark in "#%=")
        )
        if has_names_above:
            for place in numbers:
                yield above[place].replace("/", " ").strip("#% "), (cells[place],)
        if not has_names_above or relevance(" ".join(cells[: numbers[0]])) == "scale":
            yield from _entries_in_line("\t".join(cells))
