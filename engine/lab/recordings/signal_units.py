"""The units that recordings state for their samples."""

import re
import unicodedata
from dataclasses import dataclass

_PREFIXES = {
    "": 1.0,
    **dict.fromkeys(("k", "kilo"), 1e3),
    **dict.fromkeys(("m", "milli"), 1e-3),
    **dict.fromkeys(("u", "μ", "micro"), 1e-6),
    **dict.fromkeys(("n", "nano"), 1e-9),
    **dict.fromkeys(("p", "pico"), 1e-12),
}
_SPELLINGS = {
    "V": "v|volts?",
    "A": "a|amps?|amp[eè]res?",
    "W": "w|watts?",
    "SNU": "snu",
    "counts": "counts?|cts|lsbs?|adu|adc|codes?|adc ?(?:counts?|codes?|units?)",
    "arbitrary units": r"a\. ?u\.?|au|arb\.?(?: ?u(?:nits?)?\.?)?",
    "s": "s|secs?|seconds?",
    "Hz": "hz",
    "angle": "°|deg|degrees?|rad|radians?",
    "dB": "db[mv]?|dbfs",
}
_UNIT = re.compile(
    r"(?:[x×*] ?)?(?P<number>[0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]{1,2})?|10\^[+-]?[0-9]{1,2})? ?"
    rf"(?P<prefix>{'|'.join(_PREFIXES)})-?"
    rf"(?:{'|'.join(f'({spelling})' for spelling in _SPELLINGS.values())})"
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*)[)\]}]\s*")
_APPENDED = re.compile(r"(.+?)(?:\s*/\s*|\s+in\s+|[\s_,:]+)([^\s_/,:]+)")
#: A column in one of these units cannot be a quadrature.
AXIS_BASES = ("s", "Hz")
NONLINEAR_BASES = ("angle", "dB")


@dataclass(frozen=True)
class Unit:
    """One step of a sample's value is `size` times `base`."""

    text: str
    base: str
    size: float = 1.0
    #: Whether the values are a converter's counts, whatever one of them stands for.
    is_count: bool = False

    @property
    def is_physical(self) -> bool:
        """Whether the values are a voltage, a current or a power, and no converter's counts."""
        return self.base in ("V", "A", "W") and not self.is_count

    def times(self, factor: float) -> "Unit":
        """The unit of stored values that a file says to multiply by `factor`."""
        if factor == 1:
            return self
        return Unit(f"{factor:g} {self.text}".strip(), self.base, self.size * factor, True)


COUNTS = Unit("counts", "counts", is_count=True)


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, with or without brackets. Case is ignored, so MV is mV."""
    text = text.strip().strip("()[]{}").strip()
    match = _UNIT.fullmatch(unicodedata.normalize("NFKC", text[:40]).casefold().replace("−", "-"))
    if match is None:
        return None
    base = next(name for name, found in zip(_SPELLINGS, match.groups()[2:], strict=True) if found)
    number = float((match["number"] or "1").replace("10^", "1e"))
    size = number * _PREFIXES[match["prefix"]]
    return Unit(text, base, size, base in ("counts", "arbitrary units")) if size else None


def stated_unit(text: str) -> Unit | None:
    """The unit in a field that is meant for one. An unknown unit matches only itself."""
    text = text.strip().strip("()[]{}").strip()[:40]
    return parse_unit(text) or (Unit(text, text.casefold()) if text.strip("-–") else None)


def split_unit(header: str) -> tuple[str, Unit | None]:
    """The name and the unit in `I (mV)`, `I [mV]`, `I/mV` or `I_mV`."""
    header = header[:200]
    if (match := _BRACKETED.fullmatch(header)) and (unit := parse_unit(match[2])):
        return match[1], unit
    # Without brackets, the A of "Channel A" and the "2a" of "run 2a" are part of the name.
    match = _APPENDED.fullmatch(header)
    unit = parse_unit(match[2]) if match and match[2][0].isalpha() else None
    is_clear = unit and (unit.base in ("V", "angle") or (unit.size != 1 and unit.base != "s"))
    if match and is_clear:
        return match[1], unit
    return header, None
