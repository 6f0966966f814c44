"""The one writer of result rows, for tables of links, sweeps and maps.

Scripts count on the columns' places, so a new column goes behind all the others.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.lab.files import Recogniser
from engine.lab.recognisers import first_row
from engine.lab.table_output import save_table
from engine.model.defaults import OPTIMISTIC_DEFAULT
from engine.model.notices import Notice, notice_keys
from engine.model.parameters import PARAMETERS
from engine.model.result import Decoder, KeyRate, Outcome
from engine.model.scenario import ABSENT_WORDS
from engine.version import __version__

_VERSION_COLUMN = "qkdplan_version"
#: Holds the meanings that the user chose for columns, so that the results can be read again.
CHOICES_COLUMN = "qkdplan_columns"
#: Beside a sweep over the block length: the rate of infinite blocks.
INFINITE_COLUMN = "infinite_key_rate"
_RATES = ("key_rate", "bits_per_second")
#: The inputs of the first release, in the two groups in which its tables have them.
_FIRST_INPUTS = (
    *("length_km", "xi", "eta_d", "nu_el", "attenuation_db_km", "extra_loss_db", "detector"),
    *("states", "alpha", "beta", "symbol_rate", "delta_r", "delta_a", "delta_c", "accounting"),
    *("cutoff", "fourth_moment", "method", "sdp_solver"),
)
_MORE_INPUTS = (
    *("frame_error_rate", "pilot_fraction", "block_length", "epsilon", "test_fraction", "renyi_s"),
    *("eta_d_pm", "nu_el_pm", "alpha_pm", "vacuum_samples"),
)
_BLOCK_COLUMNS = ("key_length", *_MORE_INPUTS)
#: The inputs that the first release lacked.
LATER_INPUTS = tuple(name for name in PARAMETERS if name not in (*_FIRST_INPUTS, *_MORE_INPUTS))
#: The columns that the first release lacked. They come last, even after the optional ones.
_LATER_COLUMNS = (
    *("attacks", "error_code", *(f"decoder_{name}" for name in Decoder.model_fields)),
    *LATER_INPUTS,
)
_SWEEP_COLUMNS = (
    *(*_RATES, "lower_bound", "upper_bound", "is_secure_bound", "p_pass", "leakage", "strategy"),
    *("error", *_FIRST_INPUTS, "warnings", "assumptions", *_BLOCK_COLUMNS),
)
_BATCH_COLUMNS = (
    *(*_RATES, "is_secure_bound", "error", "strategy", "p_pass", "lower_bound", "upper_bound"),
    *("leakage", *_FIRST_INPUTS, "assumptions", "warnings", _VERSION_COLUMN, *_BLOCK_COLUMNS),
)
#: Our columns that are no inputs.
RESULT_NAMES = {*_BATCH_COLUMNS, CHOICES_COLUMN, INFINITE_COLUMN, *_LATER_COLUMNS} - {*PARAMETERS}
NO_BOUND = "no security bound"


def is_result_table(headers: Collection[str]) -> bool:
    """Whether a table with these headers is one that we wrote."""
    return {"key_rate", "is_secure_bound", "assumptions"}.issubset(headers)


def word_for_none(name: str) -> str:
    """The cell for an input that was left out. For an infinite count, float() can read it."""
    return ABSENT_WORDS.get(name, ("auto",))[0]


def for_a_row(result: KeyRate, notices: Iterable[Notice] = ()) -> KeyRate:
    """The result with its row's own warnings, and without the proof, which is large."""
    return result.replace(certificate=None, table=None).with_notices(*notices)


def warning_kind(notice: Notice) -> object:
    """A key that is equal for warnings that are shown only once for all rows.

    The warning on an optimistic default counts as one, though its numbers differ from row to row.
    """
    return (notice.code, notice.field) if notice.code == OPTIMISTIC_DEFAULT else notice


def outcome_summary(outcome: Outcome) -> dict[str, Any]:
    """A row's JSON: its result's keys, or its `error` with that error's entry in `notices`."""
    if outcome.result:
        return outcome.result.summary()
    failures = [outcome.failure] if outcome.failure else []
    return {"error": outcome.error, "notices": notice_keys(failures)["notices"]}


@dataclass(frozen=True)
class RowWriter:
    """Turns outcomes into rows: the user's own cells first, then ours."""

    result_columns: tuple[str, ...]
    user_columns: tuple[str, ...] = ()
    #: The user's cells, by an outcome's index.
    cells_of: Callable[[int], Sequence[object]] = lambda _: ()
    #: Cells that are the same in every row.
    constants: Mapping[str, object] = field(default_factory=dict)
    #: Whether a CSV file needs the byte-order mark by which Excel knows UTF-8.
    for_excel: bool = False

    @property
    def header(self) -> list[str]:
        """The first row."""
        return [*self.user_columns, *self.result_columns]

    @property
    def _is_batch(self) -> bool:
        return _VERSION_COLUMN in self.result_columns

    def _cells(self, result: KeyRate) -> dict[str, Any]:
        scenario, separator = result.scenario, "; " if self._is_batch else " "
        cells = {name: word_for_none(name) if v is None else v for name, v in scenario}
        cells |= {name: getattr(result, name, None) for name in RESULT_NAMES}
        cells |= {name: separator.join(cells[name]) for name in ("warnings", "assumptions")}
        cells |= {name: getattr(result, name) or "auto" for name in ("test_fraction", "renyi_s")}
        cells |= {f"decoder_{name}": value for name, value in result.decoder or ()}
        cells["strategy"] = scenario.strategy
        return cells if self._is_batch else cells | {"cutoff": result.cutoff}

    def row(self, outcome: Outcome) -> list[object]:
        """The cells under `header`. A point that failed has its swept values and its error."""
        cells = {**outcome.values, **(self._cells(outcome.result) if outcome.result else {})}
        cells |= {"error": outcome.error, "error_code": outcome.failure and outcome.failure.code}
        cells |= self.constants
        return [*self.cells_of(outcome.index), *(cells.get(name) for name in self.result_columns)]

    def _is_earlier_output(self, path: Path) -> bool:
        """Whether the file is this kind of table, and the user has added no column to ours."""
        header = first_row(path)
        if not is_result_table(header) or self._is_batch != (_VERSION_COLUMN in header):
            return False
        first_result = header.index("key_rate") if self._is_batch else 0
        return RESULT_NAMES.union(PARAMETERS).issuperset(header[first_result:])

    def save(
        self, path: Path, outcomes: Iterable[Outcome], may_replace: Recogniser | None = None
    ) -> tuple[Notice, ...]:
        """Write a CSV file or a workbook, and return the warnings for the user.

        An existing file is backed up unless `may_replace` accepts it. By default, that accepts
        an earlier output of the same kind.
        """
        rows, may_replace = list(map(self.row, outcomes)), may_replace or self._is_earlier_output
        return save_table(path, self.header, rows, may_replace, for_excel=self.for_excel)


def sweep_writer(swept: Sequence[str], constants: Mapping[str, object] = {}) -> RowWriter:
    """For points that differ in the parameters `swept`, which come first."""
    names = dict.fromkeys([*swept, *_SWEEP_COLUMNS, *constants, *_LATER_COLUMNS])
    return RowWriter(tuple(names), constants=constants)


def batch_writer(stated: Collection[str], has_choices: bool) -> RowWriter:
    """For the rows of a table that has its own columns for the parameters `stated`."""
    names = (*_BATCH_COLUMNS, *[CHOICES_COLUMN] * has_choices, *_LATER_COLUMNS)
    ours = tuple(name for name in names if name not in stated)
    return RowWriter(ours, constants={_VERSION_COLUMN: __version__})
