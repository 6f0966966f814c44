"""From a table's rows to scenarios, and to what is left to optimise in them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from engine.lab.reading.workbook import Number
from engine.lab.tables.columns.advice import refuse_ambiguous_columns
from engine.lab.tables.columns.column import TableColumn, by_parameter
from engine.lab.tables.columns.row_values import REQUIRED_FIELDS, SOFT_FIELDS, read_row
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


@dataclass(frozen=True)
class RowPlan:
    """One row's task, or the reason why it has none."""

    row: Row
    scenario: Scenario | None = None
    #: None when nothing is left to optimise.
    search: Search | None = None
    #: Its values are the `row` number and the `cause`.
    failure: Notice | None = None
    #: The warnings on its optimistic defaults, and on each ± that is left out.
    notices: tuple[Notice, ...] = ()
    #: The ± that were typed with its values, by parameter.
    pm: Mapping[str, float] = field(default_factory=dict)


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
    def reading(self) -> Notice | None:
        """Which columns were read as what. One whose header is its meaning's key is left out."""
        entries = [
            Notice.of("read-as", "{column} as {meaning}", column=c.title, meaning=c.meaning.key)
            for c in self.columns
            if c.meaning and (c.is_setting or c.header != c.meaning.key)
        ]
        return Notice.of("columns-read", "read {columns}", columns=entries) if entries else None


def open_search(scenario: Scenario, stated: Collection[str], search: Search) -> Search | None:
    """The search over the settings that are not stated, or None when there is nothing to do.

    If one threshold is stated, the others are fixed too, unless the search names a strategy.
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
    is_all_stated = all(name in stated for name in ("alpha", *used))
    if search.highest_pass_rate(scenario) == 1 and is_all_stated and not search.code_rates:
        return None
    return search.replace(strategy=strategy, fixed=tuple(n for n in SETTINGS if n in stated))


def _decimal_marks(
    table: Table, columns: Sequence[TableColumn], decimal: str | None
) -> list[set[str]]:
    """The decimal marks of each column: `decimal`, or those in its cells, or those in the others.

    In one of our result tables, the user's columns and those that we added are judged apart.
    """
    if decimal not in (None, ".", ","):
        raise InputError.of("invalid-value", "must be . or , (got {got!r})", "decimal", got=decimal)
    seen = [
        decimal_marks({cell for cell in table.cells_of(i) if not isinstance(cell, Number)})
        if column.meaning
        else set()
        for i, column in enumerate(columns)
    ]
    first_added = table.headers.index("key_rate") if is_result_table(table.headers) else len(seen)
    users, added = seen[:first_added], seen[first_added:]
    if decimal:
        users = [{decimal}] * len(users)
    return [marks or set().union(*group) for group in (users, added) for marks in group]


def _table_notices(
    columns: Sequence[TableColumn], given: Collection[str], links: Sequence[RowPlan]
) -> Iterator[Notice]:
    """The warnings on the table as a whole."""
    scenarios = [link.scenario for link in links if link.scenario]
    for column in columns:
        if (meaning := column.meaning) is None:
            continue
        name, unit = meaning.parameter, split_unit(column.header)[1]
        if name in given:
            template = "{name} comes from the table, not from the option"
            yield Notice.of("option-overruled", template, name, name=name)
        if column.is_chosen and is_unit(unit) and meaning.in_unit(unit) != meaning:
            template = "{column} is read as {meaning}, although its header gives another unit"
            values = {"column": column.title, "meaning": meaning.label, "key": meaning.key}
            yield Notice.of("unit-overruled", template, name, **values)
        if name == "fourth_moment" and any(
            not s.uses(name) and s.fourth_moment != 2 for s in scenarios
        ):
            template = "{column} changes no rate here: only the accounting cutoff-free uses κ"
            yield Notice.of("has-no-effect", template, name, column=column.title)
    result_names = RESULT_NAMES if is_result_table([column.header for column in columns]) else ()
    unused = [column for column in columns if not column.meaning]
    if titles := [c.title for c in unused if not c.is_setting and c.header not in result_names]:
        template = "copied to the results but not used: {columns}"
        yield Notice.of("columns-not-used", template, columns=titles)
    if titles := [column.title for column in unused if column.is_setting]:
        yield Notice.of("settings-not-used", "not used: {settings}", settings=titles)


def _check_options(given: Mapping[str, Any], stated: Collection[str]) -> None:
    """Refuse a bad option once, and not in every row, unless its validity depends on a column."""
    per_row = set(stated)
    if "block_length" in stated:
        per_row.update(BLOCK_FIELDS, ["accounting"])
    if "decisions" in stated:
        per_row.update(SOFT_FIELDS)
    if "attenuation_db_km" in stated or "extra_loss_db" in stated:
        per_row.add("length_km")
    options = {name: value for name, value in given.items() if name not in per_row}
    read_row((), (), (), dict.fromkeys(REQUIRED_FIELDS, 0.0) | options)


def _with_column(error: InputError, column: TableColumn | None) -> Notice:
    """The error's notice, which names its field, and its column if that has another name."""
    notice = with_field(error)
    if column is None or (not column.is_setting and column.header == error.field):
        return notice
    prefix = "{input} ({column}): " if column.is_setting else "{input} (column {column}): "
    values = {"column": column.title, "header": column.header, "place": column.place}
    return Notice(
        notice.code, notice.field, {**notice.values, **values}, prefix + error.notice.template
    )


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
    stated = by_parameter(columns)
    for name in REQUIRED_FIELDS:
        if name not in stated and name not in given:
            found = ", ".join(map(repr, table.headers))
            template = "needs a column or a value; the columns are {columns:.400}"
            raise InputError.of("missing-value", template, name, columns=found)
    if all(column.is_setting for column in stated.values()):
        template = "has no column that names a parameter"
        raise InputError.of("no-known-column", template, str(table.path))
    _check_options(given, stated)
    meanings = [column.meaning for column in columns]
    marks = _decimal_marks(table, columns, decimal)
    options = {name: value for name, value in given.items() if name not in stated}
    known, search = {*stated, *given}, search or Search()

    def plan_row(index: int, row: Row) -> RowPlan:
        if row.fault:
            return RowPlan(row, failure=in_row(row, row.fault))
        try:
            scenario, pm, warnings = read_row(table.row_cells(index), meanings, marks, options)
            row_search = open_search(scenario, known, search)
        except InputError as error:
            return RowPlan(row, failure=in_row(row, _with_column(error, stated.get(error.field))))
        notices = (*optimistic_defaults(scenario, known), *warnings)
        return RowPlan(row, scenario, row_search, notices=notices, pm=pm)

    links = tuple(plan_row(index, row) for index, row in enumerate(table.rows))
    notices = (*table.notices, *_table_notices(columns, given, links))
    return BatchPlan(table, tuple(columns), links, notices)
