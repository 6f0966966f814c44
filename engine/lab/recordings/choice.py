"""Which of a file's columns make a trace: one, or two for I and Q."""

from collections.abc import Callable
from pathlib import Path

from engine.lab.recordings.columns import SampleColumn
from engine.lab.recordings.formats.stored import MIN_SAMPLES
from engine.lab.recordings.names import are_channels, find_pair, is_nonlinear_name, roles_of, words
from engine.lab.recordings.signal_units import AXIS_BASES, NONLINEAR_BASES, split_unit
from engine.model.errors import InputError
from engine.model.notices import Notice

_MAX_LISTED = 20
_UNNAMED = Notice.of("unnamed-array", "its one array")
#: With more columns left than this, the choice is the user's, and their samples are not inspected.
_MOST_INSPECTED = 8

Columns = list[SampleColumn]


def column_names(columns: Columns) -> list[str | Notice]:
    """The first columns' names, as a value of a notice."""
    names = [column.name[:60] or _UNNAMED for column in columns[:_MAX_LISTED]]
    return [*names, "…"] if len(columns) > _MAX_LISTED else names


def _preferring(columns: Columns, keep: Callable[[SampleColumn], bool]) -> Columns:
    """The columns for which `keep` holds, or all of them if it holds for none."""
    return [column for column in columns if keep(column)] or columns


def _named_for_role(columns: Columns, role: str) -> Columns:
    """The columns named for this role. Without any: those with no role, or else the tests'."""
    columns = _preferring(columns, lambda column: column.length >= MIN_SAMPLES)
    for wanted in ({role}, set(), {"tests"}):
        if found := [column for column in columns if roles_of(column.name) == wanted]:
            return found
    return []


def _is_nonlinear(column: SampleColumn) -> bool:
    is_angle = column.unit is not None and column.unit.base in NONLINEAR_BASES
    return not column.is_complex and (is_angle or is_nonlinear_name(column.label))


def _named_pair(columns: Columns) -> Columns | None:
    pair = find_pair([column.name for column in columns])
    return [columns[k] for k in pair] if pair else None


def _infer_trace(columns: Columns, role: str, max_columns: int) -> Columns | None:
    """The one trace that is left without times, counters and constants. None if that is unclear."""
    columns = _preferring(columns, lambda column: not column.is_named_as_axis)
    if len(columns) > _MOST_INSPECTED:
        columns = _named_pair(columns) or columns
    if len(columns) > _MOST_INSPECTED:
        return None
    columns = [column for column in columns if not column.is_monotonic]
    if max_columns == 2 and (pair := _named_pair(columns)):
        return pair
    if len(columns) > 1 and role != "tests":
        columns = _preferring(columns, lambda column: not column.is_constant)
    if any(map(_is_nonlinear, columns)):
        return None
    if len(columns) == 1:
        return columns
    if len(columns) != max_columns or any(column.is_complex for column in columns):
        return None
    first, second = columns
    is_one_table = first.table == second.table and first.place and second.place
    is_numbered = is_one_table or any(character.isdigit() for character in first.label)
    if is_numbered and are_channels(first.name, second.name):
        return sorted(columns, key=lambda column: [word.zfill(9) for word in words(column.label)])
    return None


def _matching(columns: Columns, name: str) -> Columns:
    """The columns with this name, or in this group. An exact spelling is preferred."""
    name = name.strip().strip("/")
    bare = name if "," in name else split_unit(name)[0]
    for wanted, fold in ((name, str), (bare.casefold(), str.casefold)):
        for found in (
            [column for column in columns if fold(column.name) == wanted],
            [column for column in columns if fold(column.name).endswith(f"/{wanted}")],
            [column for column in columns if f"/{wanted}/" in fold(f"/{column.name}")],
        ):
            if found:
                return found
    return []


def _candidates_by_name(columns: Columns, wanted: str, role: str, file: str) -> list[Columns]:
    """For each name, the columns that it may mean. Numbers that name no column are positions."""
    if found := _matching(columns, wanted):
        return [found]
    scope, colon, inner_names = wanted.rpartition(":")
    if colon and (within := _matching(columns, scope)):
        return _candidates_by_name(within, inner_names, role, file)
    names = [name.strip() for name in wanted.split(",")]
    choices = [_matching(columns, name) for name in names]
    if not all(choices) and all(name.removeprefix("#").isdecimal() for name in names):
        places = [name.removeprefix("#").lstrip("0") for name in names]
        choices = [[column for column in columns if str(column.place) == p] for p in places]
    if len(names) > 2 or not all(choices):
        raise InputError.of(
            "no-such-column",
            "has no array of numbers {wanted!r}, only: {columns}",
            file,
            wanted=wanted,
            columns=column_names(columns),
        )
    return choices


def choose(columns: Columns, wanted: str, role: str, file: str, max_columns: int) -> Columns:
    """At most `max_columns` columns: those that `wanted` names, or else those that fit the role."""
    chosen: Columns | None
    if not wanted:
        chosen = _infer_trace(_named_for_role(columns, role), role, max_columns)
    else:
        choices = _candidates_by_name(columns, wanted, role, file)
        for k, found in enumerate(choices):
            if len(found) > 1:
                choices[k] = _named_for_role(found, role) or found
        if all(len(found) == 1 for found in choices):
            chosen = [found[0] for found in choices]
        else:
            chosen = _infer_trace(choices[0], role, max_columns) if len(choices) == 1 else None
    if chosen is None or len(chosen) > max_columns:
        raise _unclear_choice(columns, role, file, max_columns)
    for column in chosen:
        _check_is_trace(column, file)
    return chosen


def _check_is_trace(column: SampleColumn, file: str) -> None:
    if column.refusal:
        raise InputError(file, column.refusal)
    if column.is_monotonic:
        raise InputError.of(
            "column-is-time",
            "{column} rises or falls steadily like a time or a counter, so it is not a trace",
            file,
            column=column.name,
        )
    if column.unit and column.unit.base in (*AXIS_BASES, *NONLINEAR_BASES):
        raise InputError.of(
            "column-is-no-quadrature",
            "{column} is in {unit}, so it is not a quadrature",
            file,
            column=column.name,
            unit=column.unit.text,
        )


def _unclear_choice(columns: Columns, role: str, file: str, max_columns: int) -> InputError:
    if len(columns) <= _MOST_INSPECTED and all(column.is_monotonic for column in columns):
        return InputError.of("only-times", "holds only times or counters, and no samples", file)
    if file == role:  # The source is an array, whose columns cannot be named.
        template = "has several columns; give one, or real I and Q"
        return InputError.of("too-many-columns", template, file, count=len(columns))
    template = "it is not clear which of {columns} is the {role} trace; name it as {file}:NAME"
    if max_columns == 2:
        template += ", or its quadratures as {file}:I,Q"
    if nonlinear := list(filter(_is_nonlinear, columns)):
        template += "; a magnitude and a phase are not I and Q"
    return InputError.of(
        "unclear-columns",
        template,
        file,
        columns=column_names(columns),
        role=role,
        file=Path(file).name,
        magnitudes_and_phases=column_names(nonlinear),
    )
