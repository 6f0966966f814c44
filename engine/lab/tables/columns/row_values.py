"""From one row's cells, and the values given beside the table, to a scenario."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.lab.reading.workbook import Number, Uncalculated, as_shown
from engine.lab.tables.names.meanings import Meaning
from engine.model.accountings import BLOCK_ACCOUNTING, BLOCK_FIELDS
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.numerals import TWO_READINGS
from engine.model.quantities import Typed, read_quantities
from engine.model.scenario import Scenario
from engine.model.tolerances import with_spreads

#: The fields that have no default.
REQUIRED_FIELDS = ("length_km", "xi")
#: The fields that mean something only with soft decisions.
SOFT_FIELDS = ("rings", "slices")
#: An empty cell leaves these to the tool, which cannot overstate the key.
_AUTOMATIC_IF_EMPTY = ("cutoff", "test_fraction", "renyi_s", *SOFT_FIELDS)
_EMPTY_CELL_HINTS = {
    "block_length": "; write infinite for no block",
    "code_rate": "; write auto for a code of rate β × capacity",
    "adc_sigma": "; write none for a receiver without dither",
}


def typed(cell: str, meaning: Meaning, marks: Collection[str] = ()) -> Typed:
    """The cell as the parser takes it."""
    if isinstance(cell, Uncalculated):
        raise InputError(meaning.parameter, cell.reason)
    return Typed(as_shown(cell), meaning.convention, {"."} if isinstance(cell, Number) else marks)


def read_row(
    cells: Sequence[str],
    meanings: Sequence[Meaning | None],
    marks: Sequence[Collection[str]],
    given: Mapping[str, Any],
) -> tuple[Scenario, dict[str, float], tuple[Notice, ...]]:
    """The scenario, each ± that was typed, and a warning for those that the scenario leaves out.

    `meanings` and `marks` give each cell's meaning and the decimal marks of its column.
    What is `given` as text is read with the row, since a loss in dB depends on its attenuation.
    """
    texts: dict[str, str | Typed] = {n: text for n, text in given.items() if isinstance(text, str)}
    known = {name: value for name, value in given.items() if name not in texts}
    empty, stated = [], set()
    for cell, meaning, mark in zip(cells, meanings, marks, strict=True):
        if meaning is None:
            continue
        stated.add(meaning.parameter)
        if cell:
            texts[meaning.parameter] = typed(cell, meaning, mark)
        elif meaning.parameter not in _AUTOMATIC_IF_EMPTY:
            empty.append(meaning.parameter)
    try:
        quantities = read_quantities(texts, known)
    except InputError as error:
        if (cause := error.notice).code == TWO_READINGS:
            advice = replace(cause, template=cause.template + ", or set {@decimal}")
            raise InputError(error.field, advice) from None
        raise
    values = known | {name: quantity.value for name, quantity in quantities.items()}
    is_infinite = values.get("block_length") is None
    if missing := [name for name in empty if not (is_infinite and name in BLOCK_FIELDS)]:
        template = "the cell is empty" + _EMPTY_CELL_HINTS.get(missing[0], "")
        raise InputError.of("empty-cell", template, missing[0])
    # A table may mix kinds of rows, and each row ignores the inputs that only the others need.
    if "decisions" in stated and values["decisions"] == "hard":
        values = {name: value for name, value in values.items() if name not in SOFT_FIELDS}
    if is_infinite and "block_length" in stated:
        values = {name: value for name, value in values.items() if name not in BLOCK_FIELDS}
        if values.get("accounting") == BLOCK_ACCOUNTING:
            del values["accounting"]
    pm = {name: quantity.pm for name, quantity in quantities.items() if quantity.pm}
    values, warnings = with_spreads(values, pm)
    return Scenario(**values), pm, warnings
