"""From a table's rows to scenarios, and to what is left to optimise in them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from engine.lab.reading.workbook import Number
from engine.lab.tables.columns.advice import refuse_ambiguous_columns
from engine.lab.tables.columns.column import TableColumn
from engine.lab.tables.columns.row_values import SOFT_FIELDS, read_row
from engine.lab.tables.names.recognition import is_unit, split_unit
from engine.lab.tables.results.rows import RESULT_NAMES, is_result_table
from engine.lab.tables.table import Row, Table
from engine.model.accountings import BLOCK_FIELDS
from engine.model.defaults import optimistic_defaults
from engine.model.errors import InputError, with_field
from engine.model.notices import Notice
from engine.model.numerals import decimal_marks
from engine.model.scenario import STRATEGY_THRESHOLDS, THRESHOLDS, Scenario, Strategy
from engine.model.search import SETTINGS, Search
from engine.planning.thresholds import check_strategy, not_in_strategy

_REQUIRED = ("length_km", "xi")


@dataclass(frozen=True)
class RowPlan:
    """One row's task, or the reason why it has none."""

    row: Row
    scenario: Scenario | None = None
    #: None when nothing is left to optimise.
    search: Search | None = None
    #: Made by `in_row`.
    failure: Notice | None = None
    #: The warnings on its optimistic defaults, and on each ± that is left out.
    notices: tuple[Notice, ...] = ()
    #: The ± behind its values.
    pm: Mapping[str, float] = field(default_factory=dict)

    @property
    def error(self) -> str | None:
        """The sentence of `failure`."""
        return self.failure.text if self.failure else None


def in_row(row: Row, cause: Notice) -> Notice:
    """A failure that names its row. It has the code and the field of its `cause`."""
    return Notice.of(cause.code, "row {row}: {cause}", cause.field, row=row.number, cause=cause)


@dataclass(frozen=True)
class BatchPlan:
    """A table that is ready to be computed."""

    table: Table
    #: One for each of the table's names: its columns, then its settings.
    columns: tuple[TableColumn, ...]
    links: tuple[RowPlan, ...]
    #: What the user should know before trusting the rates.
    notices: tuple[Notice, ...]

    @property
    def reading(self) -> str:
        """Which columns were read as what, but for those that bear their meaning as their name."""
        used = [(c, c.meaning.key) for c in self.columns if c.meaning]
        named = [f"{c.title} as {key}" for c, key in used if c.place or c.header != key]
        return "read " + ", ".join(named) if named else ""


def open_search(scenario: Scenario, stated: Collection[str], search: Search) -> Search | None:
    """The search over the settings that are not stated, or None when there is nothing to do.

    One stated threshold states them all, unless a strategy is named.
    """
    strategy = search.strategy
    if strategy == "best" and any(name in stated for name in THRESHOLDS):
        strategy, stated = scenario.strategy, {*stated, *THRESHOLDS}
    elif strategy != "best":
        check_strategy(scenario, strategy)
    used = THRESHOLDS if strategy == "best" else STRATEGY_THRESHOLDS[strategy]
    for name in THRESHOLDS:
        if name not in used and getattr(scenario, name) > 0:
            raise not_in_strategy(name, cast(Strategy, strategy))
    if "code_rate" in stated and scenario.code_rate is not None:
        search = search.replace(code_rates=())
    is_unlimited = search.highest_pass_rate(scenario) == 1 and not search.code_rates
    if is_unlimited and all(name in stated for name in ("alpha", *used)):
        return None
    return search.replace(strategy=strategy, fixed=tuple(n for n in SETTINGS if n in stated))


def _decimal_marks(
    table: Table, columns: Sequence[TableColumn], decimal: str | None
) -> list[set[str]]:
    """Each column's own evidence, or else that of its neighbours.

    In a result table of ours, the columns that we added are no neighbours of the user's.
    """
    if decimal not in (None, ".", ","):
        raise InputError.of("invalid-value", "must be . or , (got {got!r})", "decimal", got=decimal)
    own = [
        decimal_marks({cell for cell in table.cells_of(i) if not isinstance(cell, Number)})
        if column.meaning
        else set()
        for i, column in enumerate(columns)
    ]
    cut = table.headers.index("key_rate") if is_result_table(table.headers) else len(own)
    theirs = [{decimal} if decimal else marks or set().union(*own[:cut]) for marks in own[:cut]]
    return theirs + [marks or set().union(*own[cut:]) for marks in own[cut:]]


def _table_notices(
    columns: Sequence[TableColumn], given: Collection[str], links: Sequence[RowPlan]
) -> Iterator[Notice]:
    scenarios = [link.scenario for link in links if link.scenario]
    for column in columns:
        if (meaning := column.meaning) is None:
            continue
        name, unit = meaning.parameter, split_unit(column.header)[1]
        if name in given:
            template = "{name} comes from the table, not from the option"
            yield Notice.of("option-overruled", template, name, name=name)
        if column.is_chosen and is_unit(unit) and meaning.in_unit(unit) != meaning:
            template = "{column} is read as {meaning}, against the unit in its name"
            yield Notice.of(
                "unit-overruled", template, name, column=column.title, meaning=meaning.label
            )
        if name == "fourth_moment" and any(
            not s.uses(name) and s.fourth_moment != 2 for s in scenarios
        ):
            template = "{column} changes no rate here: only the accounting cutoff-free uses κ"
            yield Notice.of("has-no-effect", template, name, column=column.title)
    ours = RESULT_NAMES if is_result_table([column.header for column in columns]) else ()
    if unused := [c.title for c in columns if not (c.meaning or c.place or c.header in ours)]:
        template = "copied to the results but not used: {columns}"
        yield Notice.of("columns-not-used", template, columns=unused)
    if unused := [c.title for c in columns if c.place and not c.meaning]:
        yield Notice.of("settings-not-used", "not used: {settings}", settings=unused)


def _check_options(given: Mapping[str, Any], stated: Collection[str]) -> None:
    """A bad option is not the fault of any row. Those that depend on a column wait for its rows."""
    waiting = {*stated, *((*BLOCK_FIELDS, "accounting") if "block_length" in stated else ())}
    if "decisions" in stated:
        waiting.update(SOFT_FIELDS)
    if "attenuation_db_km" in stated or "extra_loss_db" in stated:
        waiting.add("length_km")
    options = {name: value for name, value in given.items() if name not in waiting}
    read_row((), (), (), dict.fromkeys(_REQUIRED, 0.0) | options)


def _with_column(error: InputError, column: TableColumn | None) -> Notice:
    """The error as a sentence that names its field, and its column if that has another name."""
    notice = with_field(error)
    if column is None or (not column.place and column.header == error.field):
        return notice
    where = "{input} (" + ("" if column.place else "column ") + "{column}): "
    values = {**notice.values, "column": column.title}
    return Notice(notice.code, notice.field, values, where + error.notice.template)


def plan_batch(
    table: Table,
    columns: Sequence[TableColumn],
    given: Mapping[str, Any] = {},
    search: Search | None = None,
    *,
    decimal: str | None = None,
) -> BatchPlan:
    """A task for each row. `given` holds values, or texts, for the parameters with no column."""
    refuse_ambiguous_columns(columns)
    stated = {column.meaning.parameter: column for column in columns if column.meaning}
    for name in _REQUIRED:
        if name not in stated and name not in given:
            found = ", ".join(map(repr, table.headers))
            template = "needs a column or a value; the columns are {columns:.400}"
            raise InputError.of("missing-value", template, name, columns=found)
    if all(column.place for column in stated.values()):
        template = "has no column that names a parameter"
        raise InputError.of("no-known-column", template, str(table.path))
    _check_options(given, stated)
    meanings = [column.meaning for column in columns]
    marks = _decimal_marks(table, columns, decimal)
    options, known = {k: value for k, value in given.items() if k not in stated}, {*stated, *given}

    def link(index: int, row: Row) -> RowPlan:
        if row.fault:
            return RowPlan(row, failure=in_row(row, row.fault))
        try:
            scenario, pm, warnings = read_row(table.row_cells(index), meanings, marks, options)
            rest = open_search(scenario, known, search or Search())
        except InputError as error:
            return RowPlan(row, failure=in_row(row, _with_column(error, stated.get(error.field))))
        notices = (*optimistic_defaults(scenario, known), *warnings)
        return RowPlan(row, scenario, rest, notices=notices, pm=pm)

    links = tuple(link(index, row) for index, row in enumerate(table.rows))
    return BatchPlan(
        table, tuple(columns), links, (*table.notices, *_table_notices(columns, given, links))
    )
