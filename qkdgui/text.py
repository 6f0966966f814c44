"""Numbers as the user types and reads them."""

import html
import math
import re
from decimal import ROUND_FLOOR, Context

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?")


def parse_number(text: str) -> float:
    """Read `0.5`, `0,5` or `5e-1`. Anything else raises `ValueError`, with the reason."""
    cleaned = text.strip().lower().replace(",", ".").replace("−", "-")
    if not cleaned:
        raise ValueError("needs a value")
    if not _NUMBER.fullmatch(cleaned) or not math.isfinite(float(cleaned)):
        raise ValueError("must be a number, such as 0.5, 0,5 or 5e-1")
    return float(cleaned)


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


def sentence(text: str) -> str:
    """`text` with a capital and a full stop. A Greek symbol at its start keeps its case."""
    first = text[:1].upper() if text[:1].isascii() else text[:1]
    return f"{first}{text[1:].rstrip('.')}."


def tooltip(text: str) -> str:
    """Plain text as a tooltip that wraps, and is never read as markup."""
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""
