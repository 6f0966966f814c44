"""Giving each column of a table its meaning. An ambiguous one stops the run."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.lab.reading.workbook import Uncalculated
from engine.lab.tables.columns.column import TableColumn
from engine.lab.tables.columns.evidence import (
    RARE_INPUTS,
    KnownInputs,
    ambiguity_in_cells,
    narrowed_by_cells,
)
from engine.lab.tables.columns.qosst_logs import resolve_qosst_names
from engine.lab.tables.columns.row_values import SOFT_FIELDS, read_row
from engine.lab.tables.names.meanings import Meaning, meaning_named, meanings_of
from engine.lab.tables.names.recognition import AmbiguousColumn, recognise, split_unit
from engine.lab.tables.names.vocabulary import EVERYDAY_NAMES
from engine.lab.tables.results.rows import RESULT_NAMES, is_result_table
from engine.lab.tables.table import Table
from engine.model.accountings import ACCOUNTINGS
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.quantities import is_word_for, read_quantity
from engine.model.scenario import Scenario

#: The code of the reason when several columns state one parameter.
COMPETING_COLUMNS = "competing-columns"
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
        is_number = PARAMETERS[name].is_number
        return not any(
            is_word_for(name, cell)
            or isinstance(cell, Uncalculated)
            or (is_number and any(map(str.isdigit, cell)))
            for cell in filled
        )
    return name in RARE_INPUTS and name != "block_length" and not filled


def _read_headers(table: Table, choices: Mapping[str | int, str]) -> list[TableColumn]:
    """Each header on its own, or as the user chose."""
    chosen = {i: key for name, key in table.choices.items() for i in _indices_named(table, name)}
    for name, key in choices.items():
        if not (places := _indices_named(table, name)):
            known = ", ".join(map(repr, table.names))
            template = "the table has no column {got!r}, only {columns}"
            raise InputError.of("no-such-column", template, "column", got=name, columns=known)
        chosen |= dict.fromkeys(places, key)
    lines = [""] * len(table.headers) + [setting.place for setting in table.settings]
    columns = []
    for index, (header, place) in enumerate(zip(table.names, lines, strict=True)):
        found = meaning_named(chosen[index]) if index in chosen else recognise(header)
        if isinstance(found, Meaning) and index not in chosen:
            if index in table.qualifiers:
                template = "may not be what it seems, going by {remark}"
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
    stated = {other.meaning.parameter for other in columns if other.meaning}
    has_block = "block_length" in stated or given.get("block_length") is not None
    if split_unit(column.header)[0] == ["epsilon"] and not ("xi" in stated and has_block):
        reason = Notice.of("ambiguous-name", "is the excess noise in some labs")
        return column.made_ambiguous(reason, "xi", "epsilon")
    name = column.meaning.parameter
    if name in SOFT_FIELDS and column.header != name and "decisions" not in (*stated, *given):
        return replace(column, meaning=None)  # Slice reconciliation has slices too.
    return column


def _stated_quantity(meaning: Meaning) -> str:
    """What a column states, whatever its unit."""
    step = [*meaning.key.split("."), ""][1]
    return "" if step in _UNIT_SUFFIXES else step


def _resolve_duplicates(column: TableColumn, columns: Sequence[TableColumn]) -> TableColumn:
    """Of several for one parameter, the user's choice wins, and a column overrules a setting."""
    if (meaning := column.meaning) is None:
        return column
    group = [c for c in columns if c.meaning and c.meaning.parameter == meaning.parameter]
    first = max((c.is_chosen, not c.place) for c in group)
    leaders = [c for c in group if (c.is_chosen, not c.place) == first]
    keys = (meaning.key, *(["extra_loss_db"] if meaning.key == "length_km.db" else []))
    if not any(column is leader for leader in leaders):
        if first[0] or all(
            c.meaning and _stated_quantity(c.meaning) == _stated_quantity(meaning) for c in leaders
        ):
            return replace(column, meaning=None)
        return column.made_ambiguous(Notice.of("same-link", "may describe the same link"), *keys)
    if len(leaders) == 1:
        return column
    template = "competes for {name}, which {columns} each give"
    titles = " and ".join(leader.title for leader in leaders)
    reason = Notice.of(COMPETING_COLUMNS, template, name=meaning.parameter, columns=titles)
    return replace(column, meaning=None, ambiguity=AmbiguousColumn(reason, keys))


def _context(table: Table, columns: Sequence[TableColumn], given: Mapping[str, Any]) -> KnownInputs:
    meanings = [column.meaning for column in columns]
    cells = {m.parameter: table.cells_of(i) for i, m in enumerate(meanings) if m}

    def words(name: str) -> set[str]:
        return set(cells.get(name) or ([str(given[name])] if given.get(name) else []))

    @functools.lru_cache(maxsize=1)
    def scenario_of(index: int) -> Scenario | None:
        try:
            beside = {"length_km": 0, "xi": 0, **given}
            return read_row(table.row_cells(index), meanings, [()] * len(meanings), beside)[0]
        except InputError:
            return None

    named = (text for text in words("accounting") if is_word_for("accounting", text))
    traits = [ACCOUNTINGS[read_quantity("accounting", text).value] for text in named]
    return KnownInputs(
        stated=cells.keys(),
        given=given.keys(),
        has_block=any(not is_word_for("block_length", text) for text in words("block_length")),
        has_soft_decisions=any(text.strip().casefold() == "soft" for text in words("decisions")),
        uses_fourth_moment=any("fourth_moment" in each.own_fields for each in traits),
        scenario_of=scenario_of,
    )


def _resolve_from_options(column: TableColumn, options: Collection[str]) -> TableColumn:
    """A setting that an option contradicts leaves open which of them is meant."""
    meaning = column.meaning
    if column.place and meaning and not column.is_chosen and meaning.parameter in options:
        return column.made_ambiguous(
            Notice.of("has-option", "is also given as an option"), meaning.key
        )
    return column


def assign_columns(
    table: Table,
    choices: Mapping[str | int, str] = {},
    given: Mapping[str, Any] = {},
    *,
    are_defaults: bool = False,
) -> tuple[TableColumn, ...]:
    """The meaning of each column, and then of each setting.

    `choices` maps a header, or a position from 1, to a meaning's key. `given` holds the values
    beside the table: typed for it, or, if they `are_defaults`, there only for what it lacks.
    """
    options = () if are_defaults else tuple(given)
    columns = resolve_qosst_names(table, _read_headers(table, choices))
    columns = [_resolve_from_other_columns(column, columns, given) for column in columns]
    columns = [
        _resolve_from_options(_resolve_duplicates(column, columns), options) for column in columns
    ]
    context = replace(_context(table, columns, given), given=options)
    of_settings = replace(context, stated={*context.stated, *options}, is_setting=True)
    for index, column in enumerate(columns):
        if (
            column.ambiguity
            and column.ambiguity.reason.code != COMPETING_COLUMNS
            and not column.is_chosen
        ):
            known = of_settings if column.place else context
            ambiguity = narrowed_by_cells(
                column.ambiguity, column.header, table.cells_of(index), known
            )
            columns[index] = replace(column, ambiguity=ambiguity)
    ours = RESULT_NAMES if is_result_table(table.headers) else ()
    for index, column in enumerate(columns):
        if not (column.meaning or column.ambiguity or column.is_chosen or column.header in ours):
            ambiguity = ambiguity_in_cells(table.cells_of(index), context.stated, given)
            columns[index] = replace(column, ambiguity=ambiguity)
    return tuple(columns)
