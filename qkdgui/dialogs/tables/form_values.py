"""What a table's rows take from the form, and what a row gives back to it.

The form plays the part of the options of `qkdplan batch`. Every value that it supplies is listed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from engine.lab.tables.batch_plan import BatchPlan, RowPlan, plan_batch
from engine.lab.tables.columns.assignment import assign_columns
from engine.lab.tables.columns.column import TableColumn, by_parameter
from engine.lab.tables.results.rows import warning_kind
from engine.lab.tables.table import Table
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.scenario import THRESHOLDS, Scenario
from engine.model.search import SETTINGS, Search
from qkdgui.dialogs.host import Host
from qkdgui.words.messages import LABELS, Message, sentence

#: These were measured or chosen for the form's block, and do not hold for a table's own blocks.
_OF_THE_FORMS_BLOCK = ("vacuum_samples", "test_fraction", "renyi_s")
TABLE_LABELS = {"decimal": "Decimal mark", "sheet": "Sheet"}


def table_sentence(message: Message) -> str:
    """A message in the words of the table dialog."""
    return sentence(message, TABLE_LABELS)


def _listing(values: Mapping[str, Any]) -> str:
    def text(name: str, value: Any) -> str:
        shown = f"{value:g}" if isinstance(value, int | float) else value
        if isinstance(value, tuple):
            shown = " or ".join(f"{each:g}" for each in value)
        about = PARAMETERS.get(name)
        label = about.symbol if about and about.symbol and name in MEASURED else LABELS[name]
        return f"{label} = {shown} {about.unit if about else ''}".strip()

    return ", ".join(text(name, value) for name, value in values.items())


@dataclass(frozen=True)
class FormUse:
    """What one table takes from the form, and what it leaves out."""

    values: Mapping[str, Any]
    search: Search
    #: Values that hold only for the form's block length, if the table has its own.
    unused_block_values: Mapping[str, Any]
    #: The fields whose ± in the form does not reach the rows.
    unused_tolerances: tuple[str, ...]

    def notes(self) -> list[str]:
        """All of this in words."""
        limits = {name: value for name, value in self.search if value != getattr(Search(), name)}
        taken = {
            name: value
            for name, value in {**self.values, **limits}.items()
            if value or name not in THRESHOLDS
        }
        notes = [f"From the form: {_listing(taken)}."] if taken else []
        if self.unused_block_values:
            unused = _listing(self.unused_block_values)
            notes.append(f"Not used, since the table has its own block lengths: {unused}.")
        if self.unused_tolerances:
            symbols = ", ".join(PARAMETERS[name].symbol for name in self.unused_tolerances)
            notes.append(f"The form's ± of {symbols} is not used: the rows have their own values.")
        return notes


@dataclass(frozen=True)
class ImportPlan:
    """A table's columns with their meanings, and its rows ready to be computed."""

    columns: tuple[TableColumn, ...]
    form_use: FormUse
    notices: tuple[Notice, ...]
    #: The rows, or the error that keeps all of them from being computed.
    batch: BatchPlan | InputError


@dataclass(frozen=True)
class FormValues:
    """A copy of the form, which a job may read. An empty one equals `batch` without options."""

    #: The scenario's fields that are set, as `batch` would get them. A value with a ± is text.
    values: Mapping[str, Any] = field(default_factory=dict)
    search: Search = field(default_factory=Search)
    simulated: tuple[str, ...] = ()
    #: The fields that have a ± in the form.
    uncertain: tuple[str, ...] = ()

    @classmethod
    def of(cls, host: Host, optimise: bool) -> Self:
        """Copy the form. Default values are left out, so that the rows warn of optimistic ones."""
        search, pm = host.search if optimise else Search(), host.tolerances
        free: set[str] = {name for name in SETTINGS if optimise and name not in search.fixed}
        free |= {"code_rate"} if search.code_rates else set()
        changed = {name for name, value in host.scenario if value != PARAMETERS[name].default}
        supplied = {*changed, *SETTINGS, *pm} - free
        values = {
            name: f"{value!r} ± {pm[name]!r}" if name in pm else value
            for name, value in host.scenario
            if name in supplied
        }
        uncertain = tuple(name for name in MEASURED if name in pm)
        return cls(values, search.replace(fixed=()), host.simulated, uncertain)

    def _use_with(self, stated: set[str]) -> FormUse:
        """What a table takes from the form if it has columns for the parameters `stated`."""
        given = {name: value for name, value in self.values.items() if name not in stated}
        search, unused = self.search, {}
        if stated & set(THRESHOLDS):  # The table's postselection replaces the form's as a whole.
            given = {name: value for name, value in given.items() if name not in THRESHOLDS}
            search = search.replace(strategy="best")
        if "block_length" in stated:
            if "block_length" in self.values:  # Each row's block length selects its accounting.
                given.pop("accounting", None)
            unused = {name: given.pop(name) for name in _OF_THE_FORMS_BLOCK if name in given}
        unused_tolerances = tuple(name for name in self.uncertain if name not in given)
        return FormUse(given, search, unused, unused_tolerances)

    def plan(
        self, table: Table, choices: Mapping[str | int, str], decimal: str | None
    ) -> ImportPlan:
        """Give the columns their meanings, and read each row's inputs."""
        columns = assign_columns(table, choices, self.values, are_defaults=True)
        used = self._use_with(set(by_parameter(columns)))
        try:
            batch = plan_batch(table, columns, used.values, used.search, decimal=decimal)
        except InputError as error:
            return ImportPlan(columns, used, table.notices, error.with_traceback(None))
        if simulated := [name for name in self.simulated if name in used.values]:
            mark = Notice.of(
                "simulated-data", "{names:input} came from simulated data", names=simulated
            )
            links = (replace(link, notices=(*link.notices, mark)) for link in batch.links)
            batch = replace(batch, links=tuple(links))
        distinct = {warning_kind(each): each for link in batch.links for each in link.notices}
        return ImportPlan(columns, used, (*distinct.values(), *batch.notices), batch)


def use_row(host: Host, batch: BatchPlan, link: RowPlan, scenario: Scenario) -> None:
    """Put the row's values and optimised settings into the form, with the row's own ±."""
    stated = {column.meaning.parameter for column in batch.columns if column.meaning}
    errors = {name: getattr(scenario, field) for name, field in CALIBRATION_ERRORS.items()}
    tolerances = {
        name: max(link.pm.get(name, 0.0), errors.get(name, 0.0))
        for name in MEASURED
        if name in stated or CALIBRATION_ERRORS.get(name) in stated
    }
    values = {
        name: value
        for name, value in scenario
        if (name in stated or value != getattr(host.scenario, name))
        and name not in CALIBRATION_ERRORS.values()
    }
    host.apply_inputs(values, tolerances)
