"""The settings that a file stores with one column of samples, as far as they could be a scale."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from engine.lab.recordings.columns import SampleColumn
from engine.lab.recordings.formats.stored import MAX_LABELS, MIN_SAMPLES, FileContents
from engine.lab.recordings.names import ROLES, roles_of, words
from engine.lab.recordings.setting_names import name_words, relevance
from engine.lab.recordings.setting_text import (
    Entry,
    entries_in_header,
    entries_in_text,
    is_time_or_rate,
    numeric_value,
)
from engine.model.errors import InputError

_ROLE_WORDS = {word for role in ("bob", "vacuum", "dark") for word in ROLES[role]}
#: An array that is shorter than the trace by more than this factor, as a filter is, is no trace.
_MAX_LENGTH_RATIO = 10
_LONGEST_NAME_IN_WORDS = 4


@dataclass(frozen=True)
class StoredSetting:
    """A setting that is, or might be, a scale of the samples."""

    #: As the file spells it.
    name: str
    #: The name without the words for the trace, so that `bob_gain` equals `dark/gain`.
    key: str
    #: Numbers are in one spelling, with their unit.
    values: tuple[str, ...]
    #: Whether its name says that it is a scale.
    is_scale: bool
    #: Whether the samples, in their unit, already take this setting into account.
    is_applied: bool = False

    @property
    def numbers(self) -> list[float]:
        """Those of its values that are numbers."""
        return [parsed[0] for value in self.values if (parsed := numeric_value(value))]


def file_entries(contents: FileContents, columns: Sequence[SampleColumn]) -> list[Entry]:
    """All that a file holds besides samples: attributes, short arrays, and its header."""
    entries: list[Entry] = []
    for name, values in contents.texts.items():
        entries.append((name, values))
        if len(values) == 1 and not numeric_value(values[0]):
            entries += [(f"{name}/{inner}", found) for inner, found in entries_in_text(values[0])]
    for table, lines in contents.header_lines.items():
        entries += [(f"{table}/{name}".lstrip("/"), v) for name, v in entries_in_header(lines)]
    for column in columns:
        if column.length < MIN_SAMPLES and not column.refusal and not contents.header_lines:
            with contextlib.suppress(InputError):  # What cannot be read holds no setting.
                entries.append((column.name, tuple(map(str, column.head[:MAX_LABELS]))))
    return entries


def _groups(name: str) -> list[str]:
    """`a/b/c` gives a, a/b and a/b/c."""
    parts = name.split("/")
    return ["/".join(parts[: k + 1]) for k in range(len(parts))]


def _phrases(name: str) -> Iterator[tuple[str, ...]]:
    """Every short run of the name's words."""
    key_words = words(name)
    for size in range(1, _LONGEST_NAME_IN_WORDS + 1):
        yield from (tuple(key_words[k : k + size]) for k in range(len(key_words) - size + 1))


def _entries_of_column(
    entries: list[Entry], column: SampleColumn, columns: Sequence[SampleColumn]
) -> Iterator[tuple[str, Entry]]:
    """The entries that belong to no other array, each with its name within the column's group."""
    shortest_trace = max(MIN_SAMPLES, column.length // _MAX_LENGTH_RATIO)
    others = [c for c in columns if c.length >= shortest_trace]
    column_groups = _groups(column.name)
    other_groups = {group for c in others for group in _groups(c.name)} - {*column_groups}
    other_names = {tuple(words(part)) for c in others for part in c.name.split("/")}
    other_names -= {*_phrases(column.name)}
    other_names = {name for name in other_names if not "".join(name).isdigit()}
    for name, values in entries:
        innermost = next((g for g in reversed(column_groups) if name.startswith(f"{g}/")), None)
        relative_name = name[len(innermost) + 1 :] if innermost else name
        is_foreign = other_groups.intersection(_groups(name)[:-1]) or (
            innermost != column.name and other_names.intersection(_phrases(relative_name))
        )
        if not is_foreign:
            yield relative_name, (name, values)


def _for_column(
    values: tuple[str, ...], column: SampleColumn, columns: Sequence[SampleColumn]
) -> tuple[str, ...]:
    """The column's own value, if there is one for each column of its table."""
    table = [c for c in columns if c.place and c.table == column.table] if len(values) > 1 else []
    for row in (table, [c for c in table if not c.is_named_as_axis]):
        if len(values) == len(row) and column in row:
            return (values[row.index(column)],)
    return values


def _comparable(values: tuple[str, ...], is_scale: bool, length: int) -> tuple[str, ...]:
    """The values in a standard spelling, or none if they cannot be a scale.

    Words such as "high" are kept only for a setting whose name says that it is a scale.
    """
    parsed = [numeric_value(value) for value in values]
    numbers = [value for value in parsed if value]
    if len(numbers) < len(values):
        return tuple(value[:40].casefold() for value in values) if is_scale else ()
    is_length = not is_scale and all(number == length for number, _ in numbers)
    if is_length or any(is_time_or_rate(unit) for _, unit in numbers):
        return ()
    return tuple(f"{number:.6g} {unit}".strip() for number, unit in numbers)


def column_settings(
    entries: list[Entry], column: SampleColumn, columns: Sequence[SampleColumn], role: str
) -> list[StoredSetting]:
    """Those of a file's `entries` that belong to `column`, which is read as the trace `role`."""
    column_words = {*words(column.name)}
    trace_names = [c.name for c in columns if c.length >= MIN_SAMPLES]
    has_rx_trace = any("rx" in words(name) for name in trace_names)
    named: list[tuple[set[str], StoredSetting]] = []
    for relative_name, (name, values) in _entries_of_column(entries, column, columns):
        key_words = [word for word in name_words(relative_name) if word not in _ROLE_WORDS]
        # For a column that is named X, a setting such as XScale is not about the time axis.
        is_x_quadrature = column_words == {"x"} and key_words[:1] == ["x"]
        kind = relevance(relative_name.replace("x", "", 1) if is_x_quadrature else relative_name)
        values = _comparable(_for_column(values, column, columns), kind == "scale", column.length)
        if key_words and values and kind != "none":
            key = " ".join([word for word in key_words if word not in column_words] or key_words)
            # `rx_gain` is the whole receiver's, unless a trace is named rx.
            is_for_all = "rx" in words(relative_name) and not has_rx_trace
            roles = set() if is_for_all else roles_of(relative_name)
            named.append((roles, StoredSetting(name, key, values, kind == "scale")))
    # `bob/gain` in a file with only the dark trace is the dark trace's.
    roles_in_file = {"alice"}.union(*map(roles_of, trace_names))
    keys_for_role = {setting.key for roles, setting in named if role in roles}
    return [
        setting
        for roles, setting in sorted(named, key=lambda pair: bool(pair[0]))
        if not roles or role in roles or not (roles & roles_in_file or setting.key in keys_for_role)
    ]
