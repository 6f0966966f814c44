"""What a table's rows take from the form, and what a row gives back to it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from engine.lab.tables.batch_plan import BatchPlan, RowPlan, plan_batch
from engine.lab.tables.columns.assignment import TableColumn, assign_columns
from engine.lab.tables.table import Table
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.errors import InputError
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.scenario import THRESHOLDS, Scenario
from engine.model.search import SETTINGS, Search
from qkdgui.dialogs.host import Host
from qkdgui.words import wording
from qkdgui.words.text import per_second, sentence

_SHOWN = (*MEASURED, "attenuation_db_km", *THRESHOLDS)
_SHOWN_IF_SET = ("frame_error_rate", "pilot_fraction", "fourth_moment")


def in_window_words(warning: str) -> str:
    """A warning of the engine's as a sentence, without the names of options and commands."""
    return sentence(
        wording.in_plain_words(re.sub(r" \(--[\w-]+\)|; tolerance gives .*", "", warning))
    )


@dataclass(frozen=True)
class ImportPlan:
    """The columns as they were read, and the rows if they can be computed, or else the reason."""

    columns: tuple[TableColumn, ...]
    batch: BatchPlan | None
    reason: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class FormValues:
    """A copy of the form, which a job may read."""

    scenario: Scenario
    tolerances: Mapping[str, float]
    simulated: tuple[str, ...]
    #: None if the rows hold the form's amplitude and thresholds.
    search: Search | None

    @classmethod
    def of(cls, host: Host, optimise: bool) -> Self:
        """The form as it stands."""
        search = host.search if optimise else None
        return cls(host.scenario, dict(host.tolerances), host.simulated, search)

    def _taken(self, columns: tuple[TableColumn, ...]) -> tuple[set[str], Search]:
        """The fields that the rows take, and their search."""
        stated = {column.meaning.parameter for column in columns if column.meaning}
        free: set[str] = {
            name for name in SETTINGS if self.search and name not in self.search.fixed
        }
        search = self.search or Search()
        if stated & set(THRESHOLDS):  # The table's postselection replaces the form's as a whole.
            free, search = free | set(THRESHOLDS), search.replace(strategy="best")
        return set(PARAMETERS) - stated - free, search

    def _given(self, taken: set[str]) -> dict[str, Any]:
        """A default is left out: it gets its warning if it flatters, and yields to a block."""
        kept = {*SETTINGS, *self.tolerances}
        return {
            name: f"{value!r} ± {self.tolerances[name]!r}" if name in self.tolerances else value
            for name, value in self.scenario
            if name in taken and (name in kept or value != PARAMETERS[name].default)
        }

    def _text(self, taken: set[str]) -> str:
        form = self.scenario
        names = [*_SHOWN, *(n for n in _SHOWN_IF_SET if getattr(form, n) != PARAMETERS[n].default)]
        words = {name: wording.value_text(form, name, 4) for name in names} | {
            "states": form.constellation,
            "symbol_rate": per_second(form.symbol_rate, "Bd"),
            "detector": f"{form.detector} detector",
            "block_length": wording.blocks_text(form),
        }
        if "block_length" in taken:
            words["accounting"] = f"{form.accounting} accounting"
        return "From the form: " + ", ".join(text for n, text in words.items() if n in taken) + "."

    def plan(
        self, table: Table, choices: Mapping[str | int, str], decimal: str | None
    ) -> ImportPlan:
        """Give the columns their meanings, and the rows their tasks."""
        columns = assign_columns(table, choices, self._given(set(PARAMETERS)), are_defaults=True)
        taken, search = self._taken(columns)
        given, notes = self._given(taken), [self._text(taken)]
        try:
            batch = plan_batch(table, columns, given, search, decimal=decimal)
        except InputError as error:
            doubts = ", ".join(column.title for column in columns if column.ambiguity)
            reason = f"Choose what these hold: {doubts}." if doubts else str(error)
            return ImportPlan(columns, None, reason, (*notes, *map(sentence, table.notes)))
        if simulated := [name for name in self.simulated if name in taken]:
            mark = f"{', '.join(simulated)} came from simulated data"
            links = (replace(link, warnings=(*link.warnings, mark)) for link in batch.links)
            batch = replace(batch, links=tuple(links))
        warnings = dict.fromkeys(warning for link in batch.links for warning in link.warnings)
        notes = [*map(in_window_words, warnings), *notes, *map(sentence, batch.notes)]
        return ImportPlan(columns, batch, "", tuple(notes))


def use_row(host: Host, batch: BatchPlan, link: RowPlan, scenario: Scenario) -> None:
    """Put what the row states or was optimised to into the form, with the row's own ±."""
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
