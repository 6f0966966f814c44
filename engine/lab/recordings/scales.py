"""Whether two traces are at one scale. This is the one rule for all formats.

If their settings differ in something that may be a scale, and it was not applied, nothing is
guessed: the setting is named, and the user gives the factor.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from engine.lab.recordings.names import TRACE_NAMES
from engine.lab.recordings.provenance import Reading
from engine.lab.recordings.setting_names import is_about_oscillator
from engine.lab.recordings.settings import StoredSetting
from engine.model.errors import InputError
from engine.model.notices import Notice

_MAX_LISTED = 4
#: A list of this many values may give one to each trace, or to each of their quadratures.
_ONE_FOR_EACH_TRACE = (3, 4, 6)
_NOT_GIVEN = Notice.of("not-given", "not given")
_REMEDY = (
    "Check how they were recorded. Then set {option:input} to the factor that this trace still "
    "needs, which is 1 if both are at the same scale"
)


def _by_key(settings: Sequence[StoredSetting], role: str) -> dict[str, list[StoredSetting]]:
    groups: dict[str, list[StoredSetting]] = {}
    for setting in settings:
        if role != "dark" or not is_about_oscillator(setting.key):
            groups.setdefault(setting.key, []).append(setting)
    return groups


def _values(settings: list[StoredSetting]) -> str:
    """The settings' values as the file states them, each once. Empty if there are none."""
    return " and ".join(dict.fromkeys(" ".join(setting.values) for setting in settings))


def _paired(
    reading: Reading, reference: Reading, role: str
) -> Iterator[tuple[list[StoredSetting], list[StoredSetting]]]:
    """The settings of one name in both traces: I beside I, and Q beside Q."""
    here, there = reading.settings, reference.settings
    pairs = zip(here, there, strict=True) if len(here) == len(there) else None
    for column, reference_column in pairs or itertools.product(here, there):
        left, right = _by_key(column, role), _by_key(reference_column, role)
        yield from ((left.get(key, []), right.get(key, [])) for key in left | right)


def _changes_scale(settings: list[StoredSetting], other: Reading) -> bool:
    """Whether settings that only one trace has clearly scale it. `other` is the other trace."""
    return any(
        setting.is_scale
        and (not setting.is_applied or other.unit is None)
        and not set(setting.numbers) <= {0, 1}
        for setting in settings
    )


def _differences(reading: Reading, reference: Reading, role: str) -> tuple[list[Notice], list[str]]:
    """A notice for each setting that differs, and the names of scales that cannot be compared.

    A scale cannot be compared if only one trace states it, and the files have different formats.
    """
    formats = [{file.suffix.casefold() for file in r.files} for r in (reading, reference)]
    differing: dict[str, Notice] = {}
    unmatched: dict[str, None] = {}
    for here, there in _paired(reading, reference, role):
        first, both = (here or there)[0], here + there
        template = "“{setting}” is {here} here and {there} there"
        if not (here and there):
            differs = _changes_scale(both, reference if here else reading)
            if differs and formats[0] != formats[1]:
                differs = False
                if not first.is_applied:
                    unmatched[first.name] = None
        elif all(setting.is_applied for setting in both):
            differs = False
        elif here == there and reading.files == reference.files and first.is_scale:
            sizes = {abs(number) for number in first.numbers}
            differs = len(first.numbers) in _ONE_FOR_EACH_TRACE and len(sizes) > 1
            template = "“{setting}” is {here}, which may be one value for each trace"
        else:
            differs = _values(here) != _values(there)
        if differs:
            values = {
                "setting": first.name,
                "here": _values(here) or _NOT_GIVEN,
                "there": _values(there) or _NOT_GIVEN,
            }
            differing.setdefault(first.key, Notice("setting-differs", role, values, template))
    return list(differing.values()), list(unmatched)


def _unit_factor(reading: Reading, reference: Reading) -> float | None:
    """The ratio of the units: 1 if a trace has none, and None if they are of different kinds."""
    unit, reference_unit = reading.unit, reference.unit
    if unit is None or reference_unit is None:
        return 1.0
    return unit.size / reference_unit.size if unit.base == reference_unit.base else None


def _units_differ(readings: Mapping[str, Reading], role: str, option: str) -> InputError:
    units = [
        Notice.of("trace-unit", "{trace} in {unit}", trace=name, unit=reading.unit.text)
        if reading.unit
        else Notice.of("trace-without-unit", "{trace} without a unit", trace=name)
        for name, reading in readings.items()
    ]
    template = "the traces' units cannot be matched ({units}). " + _REMEDY
    return InputError.of("units-differ", template, role, units=units, option=option)


def match_scale(
    reading: Reading,
    reference: Reading,
    role: str,
    given: float | None = None,
    reference_role: str = "bob",
) -> tuple[float, tuple[Notice, ...]]:
    """The factor that takes `reading`'s stored values to the scale of `reference`'s, and warnings.

    `given` is a factor that the user entered after checking the settings. It is applied in
    addition to the ratio of the units.
    """
    option = f"{role}_scale"
    differing, unmatched = _differences(reading, reference, role)
    factor = _unit_factor(reading, reference)
    trace = TRACE_NAMES[role] + " in {file}"
    other = TRACE_NAMES[reference_role] + " in {reference_file}"
    values = {
        "file": reading.source,
        "reference": reference_role,
        "reference_file": reference.source,
        "option": option,
        "settings": [notice.values["setting"] for notice in differing] or unmatched[:_MAX_LISTED],
        "differences": differing[:_MAX_LISTED],
    }
    if given is not None:
        if not 1e-15 <= given <= 1e15:
            template = "must be a factor above 0, such as 0.5 (got {got:g})"
            raise InputError.of("invalid-value", template, option, got=given)
        template = trace + " was multiplied by {factor:g}, as {option:input} says"
        if differing:
            template += ". Its settings differ from those of " + other + ": {differences}"
        notice = Notice("scale-given", role, values | {"factor": given}, template)
        return given * (factor or 1), (notice,)
    if differing:
        template = (
            trace + " may be at another scale than " + other + ": {differences}. That was not "
            "applied, and a wrong scale can overstate the key. "
        )
        raise InputError(role, Notice("scale-differs", role, values, template + _REMEDY))
    if factor is None:
        raise _units_differ({reference.source: reference, role: reading}, role, option)
    template = (
        "only one of " + trace + " and " + other + " states {settings}, which was not applied; "
        "they were taken to be at the same scale. If they are not, set {option:input}"
    )
    return factor, (Notice("scale-assumed", role, values, template),) if unmatched else ()


def calibration_scales(
    readings: Mapping[str, Reading], given: Mapping[str, float | None]
) -> tuple[dict[str, float], list[Notice]]:
    """The factors that take the vacuum and the dark trace to Bob's scale, and warnings."""
    traces = {role: readings[role] for role in TRACE_NAMES}
    factors, notices = {}, list[Notice]()
    for role in ("vacuum", "dark"):
        factors[role], warnings = match_scale(traces[role], traces["bob"], role, given[role])
        notices += warnings
    unchecked = {role: reading for role, reading in traces.items() if given.get(role) is None}
    if len(unchecked) == len(traces):
        # Compare the two calibration traces directly, as Bob's file may state nothing.
        match_scale(traces["dark"], traces["vacuum"], "dark", reference_role="vacuum")
    units = {(u.base, u.size): u for reading in unchecked.values() if (u := reading.unit)}
    for role in (role for role, reading in unchecked.items() if reading.unit is None):
        if len(units) > 1:
            raise _units_differ(traces, role, "dark_scale" if role == "bob" else f"{role}_scale")
        template = TRACE_NAMES[role] + " states no unit; it was taken to be in {unit} too"
        notices += [
            Notice.of("unit-assumed", template, role, unit=unit.text)
            for unit in units.values()
            if unit.size != 1
        ]
    return factors, notices
