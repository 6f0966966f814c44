"""Numbers as people read them. A rate or a limit is never rounded up."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

#: The significant digits in which a certified rate is shown in full.
RATE_DIGITS = 10


def number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant digits, with a short exponent when it is small or large."""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0 or math.isnan(value) or 1e-3 <= abs(value) < 1e6:
        return f"{float(f'{value + 0.0:.{digits}g}'):.12g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.12g}e{int(exponent)}"


def at_most(value: float, digits: int = 4) -> str:
    """As `number`, but rounded down, so that a rate or a limit is never shown too high."""
    context = Context(prec=digits, rounding=ROUND_FLOOR)
    return number(float(context.create_decimal(repr(float(value)))), digits)


def per_second(value: float, unit: str = "bit/s") -> str:
    """A rate with an SI prefix, rounded down."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= scale:
            return f"{at_most(value / scale)} {prefix}{unit}"
    return f"{at_most(value)} {unit}"


def percent(share: float) -> str:
    """A fraction as a percentage, to three digits."""
    return f"{number(100 * share, 3)} %"


def to_error(value: float, error: float) -> str:
    """`value` to the decimal place of the second digit of `error`: 38405.2 for an error of 9.2."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return number(value)
    place = Decimal(f"{error:.1e}").adjusted() - 1
    # Beyond 15 digits a float holds nothing more.
    place = max(place, Decimal(value).adjusted() - 14) if value else place
    rounded = Decimal(value).quantize(Decimal(1).scaleb(place)) + 0
    if not rounded:
        return f"{rounded:f}" if place >= -6 else "0"
    is_plain = Decimal("1e-4") <= abs(rounded) < 10**9
    return f"{rounded:f}" if is_plain else f"{rounded:e}".replace("e+", "e")


def with_error(value: float, error: float) -> str:
    """`value ± error`, with two digits of the error, and the value to the same decimal place."""
    if error == 0:
        return f"{number(value)} ± 0"
    return f"{to_error(value, error)} ± {to_error(error, error)}"


def rounded_up(value: float, digits: int = 2) -> float:
    """The least number of `digits` significant digits that is not below `value`."""
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(repr(float(value))))
