"""Checking an ambiguous header against its cells, and against what the other columns state."""

import contextlib
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from engine.lab.tables.columns.column import TableColumn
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
_MAX_WORD_LENGTH = 19
#: Any number is a valid symbol rate, but a column with less than this holds something else.
_MIN_PLAUSIBLE_BAUD = 1e3
#: Two columns agree if they differ by no more than a rounding to three digits.
_RELATIVE_TOLERANCE = 0.002


@dataclass(frozen=True)
class KnownInputs:
    """What is known from the clear columns and the options."""

    #: The parameters that a column or a setting states, and those that an option gives.
    stated: set[str]
    options: set[str]
    #: The parameters that can change no rate here, such as ε without a block length.
    without_effect: set[str]
    #: A row's scenario by its index, or None for a bad row.
    scenario_of: Callable[[int], Scenario | None]


def _could_hold(name: str, cells: Collection[str]) -> bool:
    """Whether any cell has the form of a value of the parameter. Free text has not."""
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
    if meaning.parameter == "symbol_rate":
        values = [value for value in values if value >= _MIN_PLAUSIBLE_BAUD]
    return 2 * len(values) > len(cells)


def _fitting_units(
    meaning: Meaning, unit: str, cells: Sequence[str], unstated: Collection[str]
) -> Iterator[tuple[Meaning, bool]]:
    """The meaning in each unit that fits, and whether that unit is only inferred from the range."""
    if (stated := meaning.in_unit(unit)) and _fits(stated, cells):
        yield stated, False
    elif meaning.parameter == "vacuum_margin":  # A 3 without a unit is another margin, not 3 %.
        return
    elif not unit and (meaning.parameter in unstated or not meaning.convention.unit):
        others = (meaning.in_unit(other) for other in ("mSNU", "%"))
        yield from ((other, True) for other in others if other and _fits(other, cells))


def _repeats_stated_value(meaning: Meaning, cells: Sequence[str], known: KnownInputs) -> bool:
    """Whether the cells only repeat, in every row, what is already stated."""
    compared = False
    for index, cell in enumerate(cells):
        if not cell or (scenario := known.scenario_of(index)) is None:
            continue
        quantity = _quantity_in(cell, meaning, scenario)
        stated = getattr(scenario, meaning.parameter)
        if quantity is None:
            return False
        if quantity.convention and quantity.number is not None and isinstance(stated, int | float):
            expected = quantity.convention.from_ours(stated, scenario)
            if not math.isclose(abs(quantity.number), abs(expected), rel_tol=_RELATIVE_TOLERANCE):
                return False
        elif quantity.value != stated:
            return False
        compared = True
    return compared


def _looks_like_inefficiency(cells: Sequence[str]) -> bool:
    """Whether most cells lie between 1 and 2. They are read as α, whose range includes that."""
    quantities = filter(None, (_quantity_in(cell, MEANINGS["alpha"]) for cell in cells))
    return 2 * sum(1 < quantity.value < 2 for quantity in quantities) > len(cells)


def _calibration_errors(header: str, names: Collection[str], known: KnownInputs) -> list[Meaning]:
    """The ± of η_d, ν_el or α that the header may name. They affect the key of a finite block."""
    if UNCERTAINTY_WORDS.isdisjoint(words_of(header)):
        return []
    fields = [CALIBRATION_ERRORS[name] for name in names if name in CALIBRATION_ERRORS]
    settled = known.stated | known.options | known.without_effect
    return [MEANINGS[field] for field in fields if field not in settled]


def narrowed_by_cells(
    ambiguity: AmbiguousColumn, column: TableColumn, cells: Sequence[str], known: KnownInputs
) -> AmbiguousColumn | None:
    """The ambiguity with only the meanings that fit the cells. None if the key is unaffected.

    A column affects the key if it may supply a parameter that nothing else states, or if it may
    contradict one that is stated.
    """
    filled = [cell for cell in cells if cell]
    sample = filled[:: len(filled) // _MAX_CELLS_INSPECTED + 1]
    stem, unit = split_unit(column.header)
    meanings = [
        meaning
        for meaning in (MEANINGS[key] for key in ambiguity.candidates)
        if meaning.parameter not in known.without_effect and _could_hold(meaning.parameter, filled)
    ]
    names = dict.fromkeys(meaning.parameter for meaning in meanings)
    # A column overrules an option, but a setting does not.
    unstated = set(names) - (known.stated | known.options if column.is_setting else known.stated)
    if ("beta" in names or stem == ["f"]) and not unit and _looks_like_inefficiency(sample):
        return AmbiguousColumn(INEFFICIENCY, ())
    if ambiguity.needs_converting:
        affects_key = unstated or (names and ambiguity.may_conflict)
        return replace(ambiguity, candidates=()) if affects_key else None
    if errors := _calibration_errors(column.header, names, known):
        meanings, unstated = errors, {meaning.parameter for meaning in errors}
        ambiguity = replace(ambiguity, reason=_CALIBRATION_ERROR)

    # A t is more often the time, whose values would fit a transmittance in %.
    may_be_time = column.header == "t" or column.header.startswith("t_")
    is_unit_guessed = {
        fitting: is_guess
        for meaning in meanings
        for fitting, is_guess in _fitting_units(meaning, unit, sample, unstated)
        if not (is_guess and may_be_time)
    }
    supplying = [meaning for meaning in is_unit_guessed if meaning.parameter in unstated]
    conflicting = [meaning for meaning in is_unit_guessed if meaning.parameter not in unstated]
    if any(_repeats_stated_value(meaning, cells, known) for meaning in conflicting):
        return None

    def may_supply(name: str) -> bool:
        if name in RARE_INPUTS and name in known.options:
            return False
        # The lines above a table hold all sorts of values, so a hint there is not enough either.
        is_hint_enough = name not in RARE_INPUTS and not column.is_setting
        cells_fit = any(meaning.parameter == name for meaning in supplying)
        return cells_fit or ambiguity.names_parameter or is_hint_enough

    if any(map(may_supply, unstated)):
        candidates = supplying or conflicting
    elif conflicting and ambiguity.may_conflict:
        candidates = list(is_unit_guessed)
    else:
        return None
    if contradicted := sorted({meaning.parameter for meaning in candidates} - unstated):
        template = "{cause}, and does not agree with the stated {stated}"
        cause = ambiguity.reason
        reason = Notice.of("disagrees", template, cause.field, cause=cause, stated=contradicted)
        ambiguity = replace(ambiguity, reason=reason, is_complete=False)
    if any(is_unit_guessed[meaning] for meaning in candidates):
        ambiguity = replace(ambiguity, is_complete=False)
    return replace(ambiguity, candidates=tuple(meaning.key for meaning in candidates))


def ambiguity_in_cells(
    cells: Collection[str], stated: Collection[str], given: Mapping[str, Any]
) -> AmbiguousColumn | None:
    """The ambiguity of cells such as untrusted or eta_d=0.5, whatever their header is."""
    assumed = {
        name: read_quantity(name, str(given.get(name, PARAMETERS[name].default))).value
        for name in ("detector", "states", "calibration")
        if name not in stated
    }
    texts = [cell for cell in dict.fromkeys(cells) if not _NUMBER_OR_TIME.fullmatch(cell)]
    for cell in (cell for cell in texts if len(cell) <= _MAX_WORD_LENGTH):
        if OTHER_PROTOCOL.fullmatch(cell):
            template = (
                "holds {cell!r}, but the rates are for QPSK or 8PSK with heterodyne detection"
            )
            return AmbiguousColumn(Notice.of("other-protocol", template, cell=str(cell)), ())
        for name, value in assumed.items():
            # "fixed" is an everyday word, and so is no sign of another calibration.
            if is_word_for(name, cell) and read_quantity(name, cell).value not in (value, "fixed"):
                template = "holds {cell!r}, which may be a value of {name}"
                reason = Notice.of("other-link", template, name, cell=str(cell), name=name)
                return AmbiguousColumn(reason, (name,), is_complete=True)
    for cell in itertools.islice(filter(_ASSIGNMENT.search, texts), _MAX_CELLS_INSPECTED):
        for setting in read_line(cell, (), 0, "")[0]:
            meaning = clear_meaning(setting.name)
            if meaning and meaning.parameter not in (*stated, *given, *assumed):
                template = "holds a value of {name}, which needs its own column"
                return AmbiguousColumn(Notice.of("value-in-text", template, name=setting.name), ())
    return None
