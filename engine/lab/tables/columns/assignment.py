"""Giving each column of a table its meaning. An ambiguous one stops the run."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.lab.reading.workbook import Uncalculated
from engine.lab.tables.columns.column import TableColumn, by_parameter
from engine.lab.tables.columns.evidence import (
    RARE_INPUTS,
    KnownInputs,
    ambiguity_in_cells,
    narrowed_by_cells,
)
from engine.lab.tables.columns.qosst_logs import resolve_qosst_names
from engine.lab.tables.columns.row_values import REQUIRED_FIELDS, SOFT_FIELDS, read_row
from engine.lab.tables.names.meanings import Meaning, meaning_named, meanings_of
from engine.lab.tables.names.recognition import AmbiguousColumn, recognise, split_unit
from engine.lab.tables.names.vocabulary import EVERYDAY_NAMES
from engine.lab.tables.results.rows import RESULT_NAMES, is_result_table
from engine.lab.tables.table import Table
from engine.model.accountings import ACCOUNTINGS, BLOCK_FIELDS
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.quantities import is_word_for, read_quantity
from engine.model.scenario import Scenario

#: The code of the reason when several columns state one parameter.
COMPETING_COLUMNS = "competing-columns"
#: In the key of a meaning, these name only a unit, and no other quantity.
_UNIT_SUFFIXES = ("", "m", "msnu", "percent", "kbd", "mbd", "gbd")


def _indices_named(table: Table, name: str | int) -> list[int]:
    """The columns that the user means: by header, by header without its unit, or by position."""
    wanted, names = str(name).strip().casefold(), list(enumerate(table.names))
    by_name = [i for i, header in names if header.casefold() == wanted] or [
        i for i, header in names if header.casefold().startswith(f"{wanted} (")
    ]
    by_position = [i for i, _ in names if str(i + 1) == wanted]
    return by_position if isinstance(name, int) else by_name or by_position


def _cells_rule_out(name: str, cells: Sequence[str]) -> bool:
    """Whether the cells show that a column is no input, though it bears this parameter's name."""
    filled = {cell for cell in cells if cell}
    if name in EVERYDAY_NAMES:
        has_digits = PARAMETERS[name].is_number and any(map(str.isdigit, "".join(filled)))
        has_word = any(is_word_for(name, cell) for cell in filled)
        has_formula = any(isinstance(cell, Uncalculated) for cell in filled)
        return not (has_digits or has_word or has_formula)
    return name in RARE_INPUTS and name != "block_length" and not filled


def _read_headers(table: Table, choices: Mapping[str | int, str]) -> list[TableColumn]:
    """The meaning that the user chose for each column, or else the one that its header gives."""
    chosen = {i: key for name, key in table.choices.items() for i in _indices_named(table, name)}
    for name, key in choices.items():
        if not (indices := _indices_named(table, name)):
            template = "the table has no column {got!r}, only {columns:quoted}"
            raise InputError.of("no-such-column", template, "column", got=name, columns=table.names)
        chosen |= dict.fromkeys(indices, key)
    places = [""] * len(table.headers) + [setting.place for setting in table.settings]
    columns = []
    for index, (header, place) in enumerate(zip(table.names, places, strict=True)):
        found = meaning_named(chosen[index]) if index in chosen else recognise(header)
        if isinstance(found, Meaning) and index not in chosen:
            if index in table.qualifiers:
                template = "may be in another unit or convention, according to {remark}"
                reason = Notice.of("qualified-by-remark", template, remark=table.qualifiers[index])
                found = AmbiguousColumn(reason, meanings_of(found.parameter), names_parameter=True)
            elif _cells_rule_out(found.parameter, table.cells_of(index)):
                found = None
        meaning, ambiguity = (None, found) if isinstance(found, AmbiguousColumn) else (found, None)
        columns.append(TableColumn(header, meaning, ambiguity, place, index in chosen))
    return columns


def _resolve_from_other_columns(
    column: TableColumn, columns: Sequence[TableColumn], given: Mapping[str, Any]
) -> TableColumn:
    """Some names are clear only if certain other columns are there too."""
    if column.meaning is None or column.is_chosen:
        return column
    stated, name = by_parameter(columns), column.meaning.parameter
    has_block = "block_length" in stated or given.get("block_length") is not None
    if split_unit(column.header)[0] == ["epsilon"] and not ("xi" in stated and has_block):
        reason = Notice.of("ambiguous-name", "may be the excess noise, which some labs call ε")
        return column.made_ambiguous(reason, "xi", "epsilon")
    if name in SOFT_FIELDS and column.header != name and "decisions" not in (*stated, *given):
        return replace(column, meaning=None)  # "Slices" may be those of slice reconciliation.
    return column


def _stated_quantity(meaning: Meaning) -> str:
    """What a column states, whatever its unit: "output" for xi.output.msnu, and "" for xi.msnu."""
    suffix = meaning.key.partition(".")[2].partition(".")[0]
    return "" if suffix in _UNIT_SUFFIXES else suffix


def _priority(column: TableColumn) -> tuple[bool, bool]:
    """The user's choice comes first, and then a column comes before a setting."""
    return column.is_chosen, not column.is_setting


def _resolve_duplicates(column: TableColumn, columns: Sequence[TableColumn]) -> TableColumn:
    """Of several columns for one parameter, only the one with the highest priority is used."""
    if (meaning := column.meaning) is None:
        return column
    rivals = [c for c in columns if c.meaning and c.meaning.parameter == meaning.parameter]
    highest = max(map(_priority, rivals))
    winners = [rival for rival in rivals if _priority(rival) == highest]
    keys = (meaning.key, "extra_loss_db") if meaning.key == "length_km.db" else (meaning.key,)
    if _priority(column) < highest:
        quantities = {_stated_quantity(winner.meaning) for winner in winners if winner.meaning}
        if winners[0].is_chosen or quantities == {_stated_quantity(meaning)}:
            return replace(column, meaning=None)
        reason = Notice.of("same-link", "may give the same parameter as a column")
        return column.made_ambiguous(reason, *keys)
    if len(winners) == 1:
        return column
    template = "is one of several that give {name}: {columns}"
    titles = [winner.title for winner in winners]
    reason = Notice.of(COMPETING_COLUMNS, template, name=meaning.parameter, columns=titles)
    return replace(column, meaning=None, ambiguity=AmbiguousColumn(reason, keys))


def _resolve_from_options(column: TableColumn, options: Collection[str]) -> TableColumn:
    """A setting is ambiguous if an option gives its parameter too, since the two may differ."""
    meaning = column.meaning
    if column.is_setting and meaning and not column.is_chosen and meaning.parameter in options:
        reason = Notice.of("has-option", "is also given as an option")
        return column.made_ambiguous(reason, meaning.key)
    return column


def _known_inputs(
    table: Table, columns: Sequence[TableColumn], given: Mapping[str, Any], options: set[str]
) -> KnownInputs:
    meanings = [column.meaning for column in columns]
    cells = {m.parameter: table.cells_of(i) for i, m in enumerate(meanings) if m}

    def texts(name: str) -> set[str]:
        return set(cells.get(name) or ([str(given[name])] if given.get(name) else []))

    @functools.lru_cache(maxsize=1)
    def scenario_of(index: int) -> Scenario | None:
        try:
            beside = {**dict.fromkeys(REQUIRED_FIELDS, 0), **given}
            return read_row(table.row_cells(index), meanings, [()] * len(meanings), beside)[0]
        except InputError:
            return None

    without_effect = {"fourth_moment", *SOFT_FIELDS, *BLOCK_FIELDS}
    for text in texts("accounting"):
        if is_word_for("accounting", text):
            traits = ACCOUNTINGS[read_quantity("accounting", text).value]
            without_effect -= {"fourth_moment"}.intersection(traits.own_fields)
    if any(text.strip().casefold() == "soft" for text in texts("decisions")):
        without_effect -= {*SOFT_FIELDS}
    if not all(is_word_for("block_length", text) for text in texts("block_length")):
        without_effect -= {*BLOCK_FIELDS}  # Each word for a block length means "infinite".
    return KnownInputs(set(cells), options, without_effect, scenario_of)


def assign_columns(
    table: Table,
    choices: Mapping[str | int, str] = {},
    given: Mapping[str, Any] = {},
    *,
    are_defaults: bool = False,
) -> tuple[TableColumn, ...]:
    """The meaning of each column, and then of each setting.

    `choices` maps a header, or a position from 1, to a meaning's key. `given` holds the values
    beside the table. They are options that the user typed for this table, unless they
    `are_defaults`, which only fill in what the table lacks.
    """
    options = set() if are_defaults else set(given)
    columns = resolve_qosst_names(table, _read_headers(table, choices))
    columns = [_resolve_from_other_columns(column, columns, given) for column in columns]
    columns = [_resolve_duplicates(column, columns) for column in columns]
    columns = [_resolve_from_options(column, options) for column in columns]
    known = _known_inputs(table, columns, given, options)
    result_names = RESULT_NAMES if is_result_table(table.headers) else ()
    for index, column in enumerate(columns):
        if column.meaning or column.is_chosen:
            continue
        ambiguity = column.ambiguity
        if ambiguity and ambiguity.reason.code != COMPETING_COLUMNS:
            ambiguity = narrowed_by_cells(ambiguity, column, table.cells_of(index), known)
        if not ambiguity and column.header not in result_names:
            ambiguity = ambiguity_in_cells(table.cells_of(index), known.stated, given)
        columns[index] = replace(column, ambiguity=ambiguity)
    return tuple(columns)
