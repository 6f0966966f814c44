"""Checking an ambiguous header against its cells, and against what the other columns state."""

import contextlib
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from engine.lab.tables.columns.row_values import SOFT_FIELDS, typed
from engine.lab.tables.layout.header_search import is_value
from engine.lab.tables.layout.settings import read_line
from engine.lab.tables.names.meanings import MEANINGS, Meaning
from engine.lab.tables.names.recognition import AmbiguousColumn, clear_meaning, split_unit, words_of
from engine.lab.tables.names.vocabulary import INEFFICIENCY, OTHER_PROTOCOL, UNCERTAINTY_WORDS
from engine.model.accountings import BLOCK_FIELDS, CALIBRATION_ERRORS
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.quantities import Quantity, is_word_for, read_quantity
from engine.model.scenario import Scenario

#: Few tables state these, so a word that hints at one counts only if the cells fit it too.
RARE_INPUTS = (
    *("symbol_rate", "frame_error_rate", "pilot_fraction", "fourth_moment", "block_length"),
    *(*BLOCK_FIELDS, *SOFT_FIELDS, "decisions", "code_rate", "adc_sigma"),
)
_YES_OR_NO = ("true", "false", "yes", "no", "0", "1")
#: A number that the parser refuses, but a person would read: ~0.5, [0.5], tensor(0.5), 1/2.
_DECORATED_NUMBER = re.compile(r"[\w.]*[~≈<>(\[]+ ?\d*[.,]\d+\W*|\d+/\d+")
_ASSIGNMENT = re.compile(r"""[^\d\s]["' ]?[:=]\W{0,3}\d""")
_NUMBER_OR_TIME = re.compile(r"[-+\d.,eE: ]*")
_CALIBRATION_ERROR = Notice.of("calibration-error", "may be an uncertainty of the calibration")
_MAX_CELLS_INSPECTED = 200
#: Two columns agree if they differ by no more than a rounding to three digits.
_RELATIVE_TOLERANCE = 0.002


@dataclass(frozen=True)
class KnownInputs:
    """What is known from the clear columns and the options."""

    #: The parameters that a column or a setting states, and those given beside the table.
    stated: Collection[str]
    given: Collection[str]
    has_block: bool
    has_soft_decisions: bool
    uses_fourth_moment: bool
    #: A row's scenario by its index, or None for a bad row.
    scenario_of: Callable[[int], Scenario | None]
    #: A file's head holds all sorts of values, so a hint there counts only if its value fits.
    is_setting: bool = False

    def matters(self, name: str) -> bool:
        """Whether the parameter can change a rate here."""
        if name == "fourth_moment":
            return self.uses_fourth_moment
        if name in SOFT_FIELDS:
            return self.has_soft_decisions
        return self.has_block or name not in BLOCK_FIELDS


def _could_hold(name: str, cells: Collection[str]) -> bool:
    """A column of remarks is not a misspelt number, whatever it is called."""
    if name == "detector":
        return any(cell.casefold() in _YES_OR_NO or is_word_for(name, cell) for cell in cells)
    if name == "states":
        return any(cell in ("4", "8", "4.0", "8.0") or is_word_for(name, cell) for cell in cells)
    if PARAMETERS[name].choices:
        return any(is_word_for(name, cell) for cell in cells)
    return any(is_value(cell) or _DECORATED_NUMBER.fullmatch(cell[:40]) for cell in cells)


def _quantity_in(cell: str, meaning: Meaning, scenario: Scenario | None = None) -> Quantity | None:
    with contextlib.suppress(InputError):
        marks = typed(cell, meaning, {"," if "," in cell else "."}).marks
        return read_quantity(
            meaning.parameter, cell, scenario, convention=meaning.convention, marks=marks
        )
    return None


def _fits(meaning: Meaning, cells: Sequence[str]) -> bool:
    """Whether most of the numbers are values that a link could have."""
    if PARAMETERS[meaning.parameter].choices:
        return _could_hold(meaning.parameter, cells)
    cells = [cell for cell in cells if is_value(cell)] or cells
    values = [quantity.value for cell in cells if (quantity := _quantity_in(cell, meaning))]
    if meaning.parameter == "symbol_rate":  # Any number is in its range.
        values = [value for value in values if value >= 1e3]
    return 2 * len(values) > len(cells)


def _fitting_units(
    meaning: Meaning, unit: str, cells: Sequence[str], is_unstated: bool
) -> Iterator[tuple[Meaning, bool]]:
    """The meaning in each unit that fits, and whether that unit is only inferred from the range."""
    if (stated := meaning.in_unit(unit)) and _fits(stated, cells):
        yield stated, False
    elif meaning.parameter == "vacuum_margin":  # A bare 3 is some other margin, not 3 %.
        return
    elif not unit and (is_unstated or not meaning.convention.unit):
        others = (meaning.in_unit(other) for other in ("mSNU", "%"))
        yield from ((other, True) for other in others if other and _fits(other, cells))


def _repeats_stated_value(meaning: Meaning, cells: Sequence[str], known: KnownInputs) -> bool:
    """Whether the cells only repeat, in every row, what is already stated."""
    compared = False
    for index, cell in enumerate(cells):
        if not cell or (scenario := known.scenario_of(index)) is None:
            continue
        quantity, ours = _quantity_in(cell, meaning, scenario), getattr(scenario, meaning.parameter)
        if quantity is None:
            return False
        if quantity.convention and quantity.number is not None and isinstance(ours, int | float):
            expected = quantity.convention.from_ours(ours, scenario)
            if not math.isclose(abs(quantity.number), abs(expected), rel_tol=_RELATIVE_TOLERANCE):
                return False
        elif quantity.value != ours:
            return False
        compared = True
    return compared


def _looks_like_inefficiency(cells: Sequence[str]) -> bool:
    values = [
        quantity.value for cell in cells if (quantity := _quantity_in(cell, MEANINGS["alpha"]))
    ]
    return 2 * sum(1 < value < 2 for value in values) > len(cells)


def _calibration_errors(header: str, names: Collection[str], known: KnownInputs) -> list[Meaning]:
    """With a block length, the error bar of η_d, ν_el or α bears on the key."""
    if not known.has_block or UNCERTAINTY_WORDS.isdisjoint(words_of(header)):
        return []
    fields = [CALIBRATION_ERRORS[name] for name in names if name in CALIBRATION_ERRORS]
    return [MEANINGS[f] for f in fields if f not in known.stated and f not in known.given]


def narrowed_by_cells(
    ambiguity: AmbiguousColumn, header: str, cells: Sequence[str], known: KnownInputs
) -> AmbiguousColumn | None:
    """The ambiguity with only the meanings that fit the cells. None if the key is unaffected."""
    filled = [cell for cell in cells if cell]
    sample = filled[:: len(filled) // _MAX_CELLS_INSPECTED + 1]
    stem, unit = split_unit(header)
    meanings = [
        meaning
        for meaning in map(MEANINGS.__getitem__, ambiguity.candidates)
        if known.matters(meaning.parameter) and _could_hold(meaning.parameter, filled)
    ]
    names = dict.fromkeys(meaning.parameter for meaning in meanings)
    unstated = {name for name in names if name not in known.stated}
    if ("beta" in names or stem == ["f"]) and not unit and _looks_like_inefficiency(sample):
        return AmbiguousColumn(INEFFICIENCY, ())
    if ambiguity.needs_converting:
        bears_on_key = unstated or (names and ambiguity.may_conflict)
        return replace(ambiguity, candidates=()) if bears_on_key else None
    if errors := _calibration_errors(header, names, known):
        meanings = errors
        ambiguity = replace(ambiguity, reason=_CALIBRATION_ERROR)
        unstated = {meaning.parameter for meaning in errors}
    fitting = dict(
        pair
        for meaning in meanings
        for pair in _fitting_units(meaning, unit, sample, meaning.parameter in unstated)
    )
    # A t is more often the time, which would fit as a share in %.
    if header == "t" or header.startswith("t_"):
        fitting = {meaning: False for meaning, is_inferred in fitting.items() if not is_inferred}
    if any(m.parameter not in unstated and _repeats_stated_value(m, cells, known) for m in fitting):
        return None
    fitted = {meaning.parameter for meaning in fitting}
    may_state_input = any(
        name in fitted or ambiguity.names_parameter or not (name in RARE_INPUTS or known.is_setting)
        for name in unstated
        if not (name in RARE_INPUTS and name in known.given)
    )
    if may_state_input and (left := {m: v for m, v in fitting.items() if m.parameter in unstated}):
        fitting = left
    elif not may_state_input and not (ambiguity.may_conflict and fitted - unstated):
        return None
    contradicted = sorted({m.parameter for m in fitting} - unstated)
    reason = ambiguity.reason
    if contradicted:
        template = reason.template + ", and does not agree with the stated {stated}"
        reason = Notice(
            "disagrees", reason.field, {**reason.values, "stated": contradicted}, template
        )
    is_complete = ambiguity.is_complete and not contradicted and not any(fitting.values())
    return replace(
        ambiguity, reason=reason, candidates=tuple(m.key for m in fitting), is_complete=is_complete
    )


def ambiguity_in_cells(
    cells: Collection[str], stated: Collection[str], given: Mapping[str, Any]
) -> AmbiguousColumn | None:
    """Cells that describe another link, whatever their header is: untrusted, or eta_d=0.5."""
    design = {
        name: read_quantity(name, str(given.get(name, Scenario.model_fields[name].default))).value
        for name in ("detector", "states", "calibration")
        if name not in stated
    }
    texts = [cell for cell in dict.fromkeys(cells) if not _NUMBER_OR_TIME.fullmatch(cell)]
    for cell in (cell for cell in texts if len(cell) < 20):
        if OTHER_PROTOCOL.fullmatch(cell):
            template = "holds {cell!r}, but our rates are for QPSK or 8PSK and heterodyne"
            return AmbiguousColumn(Notice.of("other-protocol", template, cell=str(cell)), ())
        for name, value in design.items():
            if is_word_for(name, cell) and read_quantity(name, cell).value not in (value, "fixed"):
                reason = Notice.of("other-link", "holds {cell!r}", name, cell=str(cell))
                return AmbiguousColumn(reason, (name,), is_complete=True)
    for cell in itertools.islice(filter(_ASSIGNMENT.search, texts), _MAX_CELLS_INSPECTED):
        for setting in read_line(cell, (), 0, "")[0]:
            meaning = clear_meaning(setting.name)
            if meaning and meaning.parameter not in (*stated, *given, *design):
                template = "holds a value of {name}, which needs its own column"
                return AmbiguousColumn(Notice.of("value-in-text", template, name=setting.name), ())
    return None
