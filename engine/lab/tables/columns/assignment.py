"""Giving each column of a table its meaning. A doubt stops the run until it is settled."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from engine.lab.tables.columns.evidence import (
    RARE,
    KnownInputs,
    ambiguity_in_cells,
    narrowed_by_cells,
)
from engine.lab.tables.columns.row_values import read_row
from engine.lab.tables.names.meanings import Meaning, meaning_named, meanings_of
from engine.lab.tables.names.recognition import AmbiguousColumn, recognise, split_unit, words_of
from engine.lab.tables.names.vocabulary import TRANSMITTANCE, XI_AT_BOB
from engine.lab.tables.results.rows import RESULT_NAMES, is_result_table
from engine.lab.tables.table import Table
from engine.model.accountings import ACCOUNTINGS
from engine.model.errors import InputError
from engine.model.quantities import is_word_for, read_quantity
from engine.model.scenario import Scenario

_RESCALINGS = ("", "m", "msnu", "percent", "kbd", "mbd", "gbd")


@dataclass(frozen=True)
class TableColumn:
    """A column or a setting with a meaning, a ambiguity, or neither: then it is the user's own."""

    header: str
    meaning: Meaning | None = None
    ambiguity: AmbiguousColumn | None = None
    #: Where a setting stands, such as "line 4". Empty for a real column.
    place: str = ""
    #: Whether the user said what it holds.
    is_chosen: bool = False

    @property
    def title(self) -> str:
        """What a message calls it."""
        return f"{self.header!r} in {self.place}" if self.place else repr(self.header)


def _places(table: Table, name: str | int) -> list[int]:
    """The columns that the user means: by header, by header without its unit, or by position."""
    wanted, names = str(name).strip().casefold(), list(enumerate(table.names))
    by_name = [i for i, header in names if header.casefold() == wanted] or [
        i for i, header in names if header.casefold().startswith(f"{wanted} (")
    ]
    by_position = [i for i, _ in names if str(i + 1) == wanted]
    return by_position if isinstance(name, int) else by_name or by_position


def _first_reading(table: Table, choices: Mapping[str | int, str]) -> list[TableColumn]:
    """Each header on its own, or as the user chose."""
    chosen = {i: key for name, key in table.choices.items() for i in _places(table, name)}
    for name, key in choices.items():
        if not (places := _places(table, name)):
            known = ", ".join(map(repr, table.names))
            raise InputError("column", f"the table has no column {name!r}, only {known}")
        chosen |= dict.fromkeys(places, key)
    lines = [""] * len(table.headers) + [setting.place for setting in table.settings]
    columns = []
    for index, (header, place) in enumerate(zip(table.names, lines, strict=True)):
        found = meaning_named(chosen[index]) if index in chosen else recognise(header)
        if isinstance(found, Meaning) and index not in chosen:
            if index in table.cautions:
                reason = f"may not be what it seems, going by {table.cautions[index]}"
                found = AmbiguousColumn(reason, meanings_of(found.parameter), names_parameter=True)
            elif (
                found.parameter in RARE
                and found.parameter != "block_length"
                and not any(table.cells_of(index))
            ):
                found = None
        meaning, ambiguity = (None, found) if isinstance(found, AmbiguousColumn) else (found, None)
        columns.append(TableColumn(header, meaning, ambiguity, place, index in chosen))
    return columns


def _made_ambiguous(column: TableColumn, reason: str, *keys: str) -> TableColumn:
    return replace(
        column, meaning=None, ambiguity=AmbiguousColumn(reason, keys, names_parameter=True)
    )


def _resolve_from_other_columns(
    column: TableColumn, columns: Sequence[TableColumn], given: Mapping[str, Any]
) -> TableColumn:
    """Two names are clear only beside the right neighbours."""
    if column.meaning is None or column.is_chosen:
        return column
    stated = {other.meaning.parameter for other in columns if other.meaning}
    words = split_unit(column.header)[0]
    has_block = "block_length" in stated or given.get("block_length") is not None
    if words == ["epsilon"] and not ("xi" in stated and has_block):
        return _made_ambiguous(column, "is the excess noise in some labs", "xi", "epsilon")
    is_at_bob = any(
        words_of(other.header) == ["excess", "noise", "bob"]
        and (other.ambiguity or (other.meaning and other.meaning.key in XI_AT_BOB[1:]))
        for other in columns
    )
    if is_at_bob and words == ["transmittance"]:
        return _made_ambiguous(column, "may include the detector's efficiency", *TRANSMITTANCE)
    return column


def _kind(meaning: Meaning) -> str:
    """What a column states, whatever its unit."""
    step = [*meaning.key.split("."), ""][1]
    return "" if step in _RESCALINGS else step


def _resolve_duplicates(column: TableColumn, columns: Sequence[TableColumn]) -> TableColumn:
    """Of several for one parameter, the user's choice wins, and a column overrules a setting."""
    if (meaning := column.meaning) is None:
        return column
    group = [c for c in columns if c.meaning and c.meaning.parameter == meaning.parameter]
    first = max((c.is_chosen, not c.place) for c in group)
    leaders = [c for c in group if (c.is_chosen, not c.place) == first]
    keys = (meaning.key, *(["extra_loss_db"] if meaning.key == "length_km.db" else []))
    if not any(column is leader for leader in leaders):
        if first[0] or all(c.meaning and _kind(c.meaning) == _kind(meaning) for c in leaders):
            return replace(column, meaning=None)
        return _made_ambiguous(column, "may describe the same link", *keys)
    if len(leaders) == 1:
        return column
    rivals = " and ".join(leader.title for leader in leaders)
    ambiguity = AmbiguousColumn(f"competes for {meaning.parameter}, which {rivals} each give", keys)
    return replace(column, meaning=None, ambiguity=ambiguity)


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
        uses_fourth_moment=any("fourth_moment" in each.own_fields for each in traits),
        scenario_of=scenario_of,
    )


def _against_options(column: TableColumn, options: Collection[str]) -> TableColumn:
    """A setting that an option contradicts leaves open which of them is meant."""
    if (
        column.place
        and column.meaning
        and not column.is_chosen
        and column.meaning.parameter in options
    ):
        return _made_ambiguous(column, "has an option beside it", column.meaning.key)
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
    columns = _first_reading(table, choices)
    columns = [_resolve_from_other_columns(column, columns, given) for column in columns]
    columns = [
        _against_options(_resolve_duplicates(column, columns), options) for column in columns
    ]
    context = replace(_context(table, columns, given), given=options)
    of_settings = replace(context, stated={*context.stated, *options}, is_setting=True)
    for index, column in enumerate(columns):
        if column.ambiguity and not column.ambiguity.reason.startswith("competes"):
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
