"""From a unit, however it is spelt, to the convention that it selects."""

import re

from engine.model.units import ALL_CONVENTIONS, Convention

_PER_SECOND = "bd baud hz ss sas sps syms symbs symbolss symbolspersecond pulsess"
#: Each unit's standard spelling, with its other spellings in lower case and without separators.
_SPELLINGS = {
    "plain": "fraction linear lin unitless dimensionless",
    "natural": "naturalunits",
    "%": "percent pct perc prozent",
    "snu": "shotnoiseunits shotnoiseunit n0",
    "msnu": "millisnu mn0",
    "km": "kilometer kilometers kilometre kilometres",
    "m": "meter meters metre metres",
    "db": "decibel decibels",
    "dbkm": "dbperkm dbkm1",
    "rad": "radian radians",
    "deg": "° degree degrees",
    "photons": "photon ph photonssymbol photonspersymbol photonspulse photonsperpulse",
    "codes": "code counts count steps lsb",
    "symbols": "symbol sym pulses rounds signals samples",
    **{
        f"{prefix}bd": " ".join(prefix + unit for unit in _PER_SECOND.split())
        for prefix in ("", "k", "m", "g")
    },
}
_KEY_BY_SPELLING = {other: key for key, others in _SPELLINGS.items() for other in others.split()}
#: These quantities must be named, and no unit selects them: an α in SNU, or a length in %, could
#: mean several things.
_NAMED_ONLY = ("variance", "output", "detected", "quadrature", "qosst", "input", "transmittance")


def unit_key(unit: str) -> str:
    """The standard spelling of a unit."""
    plain = re.sub(r"[\s/._^*·-]", "", unit.casefold())
    return _KEY_BY_SPELLING.get(plain, plain)


#: Every unit of a parameter, as `unit_key` spells it.
KNOWN_UNITS = {*_SPELLINGS, "mrad"}


def _quantity_of(convention: Convention) -> str:
    """The quantity that a convention states, whatever its unit. "" is the parameter itself."""
    quantity = convention.key.partition(".")[0]
    return quantity if quantity in _NAMED_ONLY else ""


def _in_every_unit(convention: Convention) -> list[Convention]:
    """The conventions that state the same quantity as this one."""
    others = ALL_CONVENTIONS[convention.parameter].values()
    return [other for other in others if _quantity_of(other) == _quantity_of(convention)]


def in_unit(convention: Convention, unit: str) -> Convention | None:
    """The same quantity in `unit`, or None when that is not one of its units."""
    name, wanted = convention.parameter, unit_key(unit)
    if name in ("block_length", "vacuum_samples"):
        wanted = re.sub("^([kmgt]?)(symbols|sym|samples)$", r"\1", wanted)
    if name == "symbol_rate" and wanted in ("k", "m", "g"):
        wanted += "bd"
    if wanted in ("", unit_key(convention.unit)):
        return convention
    if wanted == "plain" and convention.unit in ("SNU", "photons", "symbols", "rad"):
        return convention
    wanted = "" if wanted in ("plain", "natural") else wanted
    return next((c for c in _in_every_unit(convention) if unit_key(c.unit) == wanted), None)


def units_of(convention: Convention) -> str:
    """The units that `in_unit` takes, in words."""
    units = (other.unit or "a plain number" for other in _in_every_unit(convention))
    return ", ".join(dict.fromkeys(units))
