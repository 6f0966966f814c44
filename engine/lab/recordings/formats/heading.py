"""The names and units that the lines above a block of numbers give its columns."""

import re
from dataclasses import dataclass

from engine.lab.reading.header import find_header, score_lines, splits_into, unmarked
from engine.lab.recordings.formats.cells import kind_of_cell
from engine.lab.recordings.names import is_axis_name, is_column_name, words
from engine.lab.recordings.setting_names import relevance
from engine.lab.recordings.signal_units import AXIS_BASES, Unit, parse_unit, split_unit, stated_unit
from engine.model.errors import InputError

#: The names stand at most this many lines above the first sample.
_MAX_LINES_ABOVE = 8
_UNIT_WORDS = {"unit", "units", "yunit", "yunits", "vunit", "vunits", "einheit", "unité"}
_AXIS_WORDS = {"x", "horizontal", "horiz", "time", "frequency", "trigger"}
_SAMPLES_IN = re.compile(r"(?i)\b(values|samples|data|signals?|voltages?|werte) (are |given )*in ")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]")
_POWER_OF_TEN = re.compile(r"(?i)(1(\.0*)?e|10\^)[-+−]?\d+ ?[^\W\d]")


@dataclass(frozen=True)
class ColumnLabel:
    """A column's header as it stands, and the name and the unit in or around it."""

    header: str
    name: str
    unit: Unit | None


def _cells_at(cells: list[str], places: list[int]) -> list[str]:
    return [unmarked(cells[place]) if place < len(cells) else "" for place in places]


def _is_scale_setting(cells: list[str]) -> bool:
    """Whether the line is a setting such as `Range,50 mV`, which is no unit of the samples."""
    name, _, value = cells[0].replace("=", ":").partition(":")
    has_number = any(re.match(r"\s*[(\[]?\.?\d", cell) for cell in (value, *cells[1:]))
    return has_number and relevance(name) == "scale"


def is_unit_line(cells: list[str], places: list[int]) -> bool:
    """Whether the line holds the columns' units. The first may be a counter's, such as Sequence."""
    stated = _cells_at(cells, places)
    others = [cell for cell in stated[1:] or stated if cell.strip("-–")]
    known = [cell for cell in others if parse_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    # "Time,V" names two columns.
    is_names = stated[1:] == ["V"] and is_axis_name(stated[0]) and stated[0] != "Sequence"
    is_amount = any(cell[0].isdigit() and not _POWER_OF_TEN.match(cell) for cell in known)
    is_setting = is_amount or _is_scale_setting(cells)
    return bool(known) and len(known) == len(others) and not (is_names or is_setting)


def _split_to_fit(cells: list[str], places: list[int]) -> list[str]:
    """A header that was not split as the samples are, split again so that it fits them."""
    width = places[-1] + 1
    if len(cells) > width and cells[0] and not unmarked(cells[0]):  # The mark of a comment.
        cells = cells[1:]
    if len(cells) >= width and not any(cells[width:]):
        return cells
    for names in splits_into(width, " ".join(cells)):
        if any(map(is_column_name, names)):
            return names
    # R and others leave the column of row numbers without a name.
    is_short = len(cells) == width - 1 > 1 and all(map(is_column_name, cells))
    return ["", *cells] if is_short and not is_axis_name(cells[0]) else cells


def _is_numbered(names: list[str], is_above_units: bool) -> bool:
    """Whether the columns are named by small numbers, as in `x-axis,1,2`."""
    first, *others = names
    is_counted = all(cell.isdigit() or not cell for cell in others)
    fits_first = first.isdigit() or not first or is_axis_name(first) or is_above_units
    return is_counted and fits_first and names[-1].isdigit() and len(names[-1]) < 3


def _column_names(lines: list[list[str]], places: list[int], units_at: int | None) -> list[str]:
    """The columns' names. A line that is not next to the units or the samples needs known ones."""
    named = [_cells_at(cells, places) for cells in lines]
    scores = score_lines(
        [*named, ["0"] * len(places)],  # The zeros stand for the samples below.
        count_names=lambda cells: sum(map(is_column_name, set(cells))),
        is_value=lambda cell: kind_of_cell(cell) == "number",
    )
    adjacent = ((units_at or 0) - 1, len(lines) - 1)
    candidates = []
    # The line just above the units comes first, and then the others from the samples upwards.
    for at in sorted(range(len(lines)), key=lambda at: (at + 1 != units_at, -at)):
        cells, names = lines[at], named[at]
        is_setting = _UNIT_WORDS & set(words(cells[0])) or cells[0].endswith((":", "="))
        if at == units_at or len(cells) <= places[-1] or is_setting:
            continue
        if at in adjacent and _is_numbered(names, at + 1 == units_at):
            return names
        is_text = all(kind_of_cell(cell) in ("text", "empty") for cell in names)
        is_known = at in adjacent or scores[at].known_names >= min(2, len(names))
        if is_text and is_known and any(names[1:] or names):
            candidates.append(at)
    best = find_header(scores, candidates)
    return [""] * len(places) if best is None else named[best]


def _units_in(cells: list[str]) -> dict[int, Unit]:
    """The signal units on a line of settings such as `Vertical Units,V`, by their cells."""
    found, is_about_signal = {}, False
    for place, cell in enumerate(cells):
        cell_words = set(words(cell))
        if cell_words & _UNIT_WORDS or _SAMPLES_IN.search(cell):
            is_about_signal = not cell_words & _AXIS_WORDS or "y" in cell_words
        unit = parse_unit(cell) or parse_unit(re.split(r"[:=\s]", cell.rstrip(" ."))[-1])
        if is_about_signal and unit and unit.base not in AXIS_BASES:
            found[place] = unit
    return found


def _setting_units(lines: list[list[str]], names: dict[int, str], file: str) -> dict[int, Unit]:
    """Each column's unit from the settings. Several units must each be tied to their column."""
    found = [(cells, units) for cells in lines if (units := _units_in(cells))]
    found = [(cells, units) for cells, units in found if not _is_scale_setting(cells)]
    distinct = {(u.base, u.size): u for _, units in found for u in units.values()}
    signals = [place for place, name in names.items() if not is_axis_name(name)]
    if len(distinct) <= 1:
        return {place: unit for unit in distinct.values() for place in signals}
    assigned: dict[int, Unit] = {}
    for cells, units in found:
        line_words = f" {' '.join(words(' '.join(cells)))} "
        named = [p for p in signals if names[p] and f" {' '.join(words(names[p]))} " in line_words]
        if len(units) == 1 and len(named) == 1:
            assigned[named[0]] = next(iter(units.values()))
        elif len(units) > 1 and set(units) <= set(names):
            assigned |= units
        elif len(units) == len(signals):
            assigned |= dict(zip(signals, units.values(), strict=True))
        else:
            raise InputError.of(
                "units-unassigned",
                "states the units {units}, but not which column has which; write them as I (mV)",
                file,
                units=[unit.text for unit in distinct.values()],
            )
    return assigned


def label_columns(
    above: list[list[str]], beside: list[list[str]], places: list[int], file: str
) -> dict[int, ColumnLabel]:
    """Each column's name and unit. A unit in or below a header overrides one in the settings."""
    near = [_split_to_fit(cells, places) for cells in above[-_MAX_LINES_ABOVE:]]
    lines = [
        at
        for at, cells in enumerate(near)
        if is_unit_line(cells, places) and not _UNIT_WORDS & set(words(cells[0]))
    ]
    units_at = lines[-1] if lines and lines[-1] >= len(near) - 3 else None
    headers = _column_names(near, places, units_at)
    below = _cells_at(near[units_at], places) if units_at is not None else [""] * len(places)
    split = dict(zip(places, map(split_unit, headers), strict=True))
    settings = _setting_units(above + beside, {p: name for p, (name, _) in split.items()}, file)
    if above and not any(headers):  # A header that fits no column may still tell the unit.
        loose = [["unit", *_BRACKETS.findall(" ".join(above[-1]))]]
        settings = settings or _setting_units(loose, dict.fromkeys(places, ""), file)
    labels = {}
    for place, header, stated in zip(places, headers, below, strict=True):
        name, unit = split[place]
        bare = parse_unit(name) if len(name) > 1 or name == "V" else None
        unit = unit or stated_unit(stated) or settings.get(place) or bare
        labels[place] = ColumnLabel(header, name, unit)
    return labels
