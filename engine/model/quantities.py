"""The one reader of typed values, for options, table cells and form fields alike."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from engine.model.checks import bad_width, not_one_of
from engine.model.errors import InputError, QkdError
from engine.model.notices import Notice
from engine.model.numerals import NumberError, TwoReadingsError, parse_number, split_spread
from engine.model.parameters import PARAMETERS
from engine.model.scenario import ABSENT_WORDS, Scenario, inefficiency_given
from engine.model.unit_names import in_unit, unit_key, units_of
from engine.model.units import Convention, our_convention, without_rounding_error

_WORDS_FOR_INFINITY = dict.fromkeys(("inf", "+inf", "infinite", "infinity", "∞", "asymptotic"))
#: The words that stand for a value, in lower case and without separators.
_WORDS: dict[str, Mapping[str, Any]] = {
    **{
        name: {str(choice).replace("-", ""): choice for choice in about.choices}
        for name, about in PARAMETERS.items()
    },
    **{name: dict.fromkeys(words) for name, words in ABSENT_WORDS.items()},
    "states": {"qpsk": 4, "4psk": 4, "psk4": 4, "8psk": 8, "psk8": 8},
    "calibration": {"fixed": "fixed"}
    | dict.fromkeys(("eachblock", "perblock", "everyblock"), "each-block"),
    "cutoff": {"auto": "auto"},
    "block_length": _WORDS_FOR_INFINITY,
    "vacuum_samples": _WORDS_FOR_INFINITY,
}
#: For these, an error lists what may be typed, since a word would do as well as a number.
_EXPECTED = {"states": "4 or 8, QPSK or 8PSK", "cutoff": "auto or a whole number"}
_SHARE_OF_PI = re.compile(r"(?:pi|π) ?/ ?([1-9][0-9]{0,3})", re.IGNORECASE)
_FRACTION = re.compile(r"([0-9]{1,9}) ?/ ?([1-9][0-9]{0,8})")
#: For these, 1,234 cannot mean 1234, so it is read as 1.234 without asking.
_NEVER_THOUSANDS = ("alpha", "delta_r", "delta_a", "delta_c", "eta_d", "beta")
#: The fields on which the conversion of a loss or of ξ depends.
_CONTEXT = ("attenuation_db_km", "extra_loss_db", "eta_d", "length_km")
_DEFAULTS = Scenario(length_km=0, xi=0)


@dataclass(frozen=True)
class Quantity:
    """A value as it was typed, and what that is in our convention."""

    #: As `Scenario` takes it: a number, a choice, or None for "infinite" and "auto".
    value: Any
    #: The ± in our convention: its wider side, where the conversion is curved.
    pm: float | None = None
    #: The convention typed, and the value and its ± in that convention. None for a word.
    convention: Convention | None = None
    number: float | None = None
    spread: float | None = None


@dataclass(frozen=True)
class Typed:
    """A cell's text, with its column's convention and the decimal marks seen around it."""

    text: str
    convention: Convention | None = None
    marks: Collection[str] = ()


def _number_and_unit(
    text: str, convention: Convention, marks: Collection[str]
) -> tuple[float, str]:
    name = convention.parameter
    if name == "delta_a" and (share := _SHARE_OF_PI.fullmatch(text.strip())):
        return math.pi / int(share[1]), "rad"
    if name == "code_rate" and (fraction := _FRACTION.fullmatch(text.strip())):
        return int(fraction[1]) / int(fraction[2]), "plain"
    try:
        return parse_number(text, marks)
    except TwoReadingsError:
        if name in _NEVER_THOUSANDS:
            return parse_number(text, {"," if "," in text else "."})
        if PARAMETERS[name].whole and not marks:  # A plain count has no decimals: 100,000.
            value, unit = parse_number(text, {"."})
            if not unit and convention is our_convention(name):
                return value, unit
        raise


def _unknown_unit(text: str, unit: str, units: str) -> NumberError:
    template = "{got!r:.60} has an unknown unit; these will do: {units}"
    return NumberError.of("unknown-unit", template, got=str(text), unit=unit, units=units)


def _convention_for(base: Convention, unit: str, text: str) -> Convention:
    if not unit:
        return base
    if (found := in_unit(base, unit) or in_unit(our_convention(base.parameter), unit)) is None:
        raise _unknown_unit(text, unit, units_of(base))
    return found


def is_in_range(number: float, convention: Convention, scenario: Scenario = _DEFAULTS) -> bool:
    """Whether `number`, in this convention, is a value that the parameter may have."""
    about = PARAMETERS[convention.parameter]
    try:
        value = convention.to_ours(number, scenario)
    except InputError:
        return False
    return about.minimum is None or about.maximum is None or about.minimum <= value <= about.maximum


def _out_of_range(
    number: float, convention: Convention, scenario: Scenario, has_no_unit: bool
) -> InputError:
    name = convention.parameter
    about = PARAMETERS[name]
    assert about.minimum is not None and about.maximum is not None
    ends = sorted(convention.from_ours(end, scenario) for end in (about.minimum, about.maximum))
    if name == "beta" and 1 < convention.to_ours(number, scenario) < 3:
        return inefficiency_given(convention.to_ours(number, scenario))
    others = (in_unit(convention, unit) for unit in ("mSNU", "%", "deg")) if has_no_unit else ()
    likely = [other.unit for other in others if other and is_in_range(number, other, scenario)]
    highest = "{high:g} {unit}" if convention.unit else "{high:g}"
    template = "must be {low:g} to " + highest + " (got {got:g})"
    if likely:
        guesses = (f"{{got:g}} {{likely_units[{index}]}}" for index in range(len(likely)))
        template += f"; did you mean {' or '.join(guesses)}?"
    values = {"low": ends[0], "high": ends[1], "unit": convention.unit, "likely_units": likely}
    return InputError.of("out-of-range", template, name, got=number, **values)


def spread_to_ours(
    convention: Convention, number: float, spread: float, scenario: Scenario
) -> float:
    """Our ± that covers `number` ± `spread`: its wider side, where the convention is curved."""
    try:
        centre, low, high = (convention.to_ours(number + k * spread, scenario) for k in (0, -1, 1))
    except InputError:
        centre = low = high = math.nan
    is_one_sided = (low - centre) * (high - centre) > 0
    if is_one_sided or not math.isfinite(high - low):
        template = "the ± reaches an impossible value"
        raise InputError.of(
            "impossible-uncertainty", template, convention.parameter, got=number, pm=spread
        )
    return float(f"{max(abs(low - centre), abs(high - centre)):.12g}")


def _read_with_unit(
    text: str, base: Convention, marks: Collection[str], scenario: Scenario, check: bool
) -> Quantity:
    """A number with any unit and any ±. Without a unit, it is in the convention `base`."""
    value_text, spread_text = split_spread(text)
    number, unit = _number_and_unit(value_text, base, marks)
    spread, spread_unit = _number_and_unit(spread_text, base, marks) if spread_text else (None, "")
    convention = _convention_for(base, unit or spread_unit, text)
    if spread is not None:
        if spread < 0:
            template = "the ± of {got!r} is negative"
            raise NumberError.of("out-of-range", template, got=str(text), pm=spread)
        # 0.01 ± 2 mSNU is more likely 0.01 SNU than 0.01 mSNU, and ± 10 % may be relative.
        has_borrowed_unit = not unit and convention is not base
        if has_borrowed_unit and spread >= number and is_in_range(number, base, scenario):
            template = "{got!r} is ambiguous; give both numbers their unit"
            raise NumberError.of("unit-unclear", template, got=str(text))
        other = _convention_for(convention, spread_unit, text)
        if other is not convention:  # The ± has a unit of its own, as in 20 km ± 500 m.
            centre = other.from_ours(convention.to_ours(number, scenario), scenario)
            end = convention.from_ours(other.to_ours(centre + spread, scenario), scenario)
            spread = float(f"{abs(end - number):.12g}")
    if check and not is_in_range(number, convention, scenario):
        convention.to_ours(number, scenario)  # An impossible number raises its own error.
        raise _out_of_range(number, convention, scenario, not (unit or spread_unit))
    value = convention.to_ours(number, scenario)
    if convention is not our_convention(base.parameter):
        value = without_rounding_error(value)
    pm = None if spread is None else spread_to_ours(convention, number, spread, scenario)
    is_count = PARAMETERS[base.parameter].whole or base.parameter == "cutoff"
    return Quantity(
        int(value) if is_count and value.is_integer() else value, pm, convention, number, spread
    )


def _normalised(text: str) -> str:
    return re.sub(r"(?<!^)-|[\s_'.]", "", unicodedata.normalize("NFKC", text).casefold().strip())


def is_word_for(name: str, text: str) -> bool:
    """Whether `text` is a word that stands for a value of the parameter, as QPSK does."""
    return bool(_WORDS[name]) and _normalised(text) in _WORDS[name]


def read_quantity(
    name: str,
    text: str,
    scenario: Scenario | None = None,
    *,
    convention: Convention | None = None,
    marks: Collection[str] = (),
    check: bool = True,
) -> Quantity:
    """Read `20km`, `72 %`, `0,011`, `0.01 ± 0.002`, `infinite` or `QPSK` as the parameter `name`.

    A number without a unit is in `convention`, or else in ours. `scenario` supplies the loss and
    the efficiency that a conversion involves. `marks` are the decimal marks seen around the text.
    A number out of range is refused, unless `check` is false. Bad text raises `InputError`.
    """
    about = PARAMETERS[name]
    if not text.strip():
        raise InputError.of("missing-value", "needs a value", name)
    if is_word_for(name, text):
        return Quantity(_WORDS[name][_normalised(text)])
    if about.choices and name != "states":
        raise not_one_of(name, str(text), about.choices)
    try:
        base = convention or our_convention(name)
        return _read_with_unit(text, base, marks, scenario or _DEFAULTS, check)
    except (ValueError, ArithmeticError) as error:
        if isinstance(error, QkdError) and name not in _EXPECTED:
            raise InputError(name, error.notice) from None
        template = f"must be {_EXPECTED.get(name, 'a possible value')} (got {{got!r:.60}})"
        values = {"got": str(text), **({"allowed": about.choices} if about.choices else {})}
        raise InputError(name, Notice("invalid-value", name, values, template)) from None


def read_quantities(
    texts: Mapping[str, str | Typed], known: Mapping[str, Any] = {}
) -> dict[str, Quantity]:
    """Read several parameters of one link, whose other values may be `known` already.

    A loss in dB depends on the attenuation, and ξ at Bob's end on the loss, so these come last.
    """
    values, read = dict(known), {}
    for name in sorted(texts, key=lambda name: (name == "xi", name == "length_km")):
        typed = texts[name]
        typed = Typed(typed) if isinstance(typed, str) else typed
        context = None
        if name in ("length_km", "xi"):
            around = {k: values[k] for k in _CONTEXT if k in values and k != name}
            context = _DEFAULTS.model_copy(update=around)
        read[name] = read_quantity(
            name, typed.text, context, convention=typed.convention, marks=typed.marks
        )
        values[name] = read[name].value
    return {name: read[name] for name in texts}


def read_width(name: str, text: str, scenario: Scenario) -> float:
    """A ± on its own, such as `2 mSNU`, around the scenario's value and in our convention."""
    ours = our_convention(name)
    try:
        width, unit = _number_and_unit(re.sub(r"^\s*(±|\+/?-)", "", text), ours, ())
        convention = _convention_for(ours, unit, text)
    except NumberError as error:
        raise InputError.of(error.notice.code, "its ± {cause}", name, cause=error.notice) from None
    if width < 0:
        raise bad_width(name, width)
    if convention is ours:
        return width
    centre = convention.from_ours(getattr(scenario, name), scenario)
    return spread_to_ours(convention, centre, width, scenario)


def read_number(field: str, text: str, units: Mapping[str, float] = {}) -> float:
    """A number that is no field of `Scenario`. `units` gives the size of each allowed unit."""
    try:
        number, unit = parse_number(text, ())
    except NumberError as error:
        raise InputError(field, error.notice) from None
    sizes = {unit_key(known): size for known, size in units.items()}
    if not unit:
        return number
    if unit_key(unit) not in sizes:
        allowed = ", ".join(units) or "a plain number"
        raise InputError(field, _unknown_unit(text, unit, allowed).notice)
    return without_rounding_error(number * sizes[unit_key(unit)])
