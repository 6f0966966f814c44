"""Numbers as people read them. A rate or a limit is never rounded up."""

import math
from decimal import ROUND_FLOOR, Context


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
    """A share of 1, to three digits."""
    return f"{number(100 * share, 3)} %"
