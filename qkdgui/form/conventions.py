"""The conventions that the form offers, their short names, and how a ± converts."""

from engine.model.scenario import Scenario
from engine.model.units import ALL_CONVENTIONS, CONVENTIONS, Convention, our_convention
from qkdgui.words.text import number

#: For a convention that its unit does not identify: its name in the list, and in equivalents.
_NAMES = {
    ("xi", "snu"): ("SNU, input", "{} SNU at the input"),
    ("xi", "msnu"): ("mSNU, input", "{} mSNU"),
    ("xi", "percent"): ("%, input", "{} %"),
    ("xi", "output"): ("SNU, output", "{} output"),
    ("xi", "detected"): ("SNU, detected", "{} detected"),
    ("xi", "quadrature"): ("SNU, quadrature", "{} per quadrature"),
    ("alpha", "amplitude"): ("amplitude α", "α {}"),
    ("alpha", "photons"): ("photons ⟨n⟩", "{} photons"),
    ("alpha", "variance"): ("V_A, SNU", "V_A {} SNU"),
    ("nu_el", "clearance"): ("dB clearance", "{} dB clearance"),
    ("length_km", "db"): ("dB total loss", "{} dB loss"),
    ("length_km", "transmittance"): ("transmittance", "transmittance {}"),
    ("eta_d", "fraction"): ("fraction", "{}"),
    ("beta", "fraction"): ("fraction", "{}"),
    ("delta_r", ""): ("natural units", "{} in natural units"),
    ("delta_c", ""): ("natural units", "{} in natural units"),
    ("delta_a", "deg"): ("degrees", "{}°"),
}
_OFFERED_UNITS = {
    "symbol_rate": ["MBd", "GBd", "kBd", "Bd"],
    "delta_r": ["", "SNU"],
    "delta_c": ["", "SNU"],
    "delta_a": ["rad", "deg"],
}


def conventions_of(name: str) -> dict[str, Convention]:
    """The conventions that a field offers, by key. The first is the default."""
    if name in CONVENTIONS:
        return CONVENTIONS[name]
    return {
        key: ALL_CONVENTIONS[name][key]
        for key in _OFFERED_UNITS.get(name, [our_convention(name).key])
    }


def short_name(convention: Convention) -> str:
    """The convention's name in the list beside the field."""
    return _NAMES.get((convention.parameter, convention.key), (convention.unit,))[0]


def equivalents(shown: Convention, value: float, scenario: Scenario) -> str:
    """`value`, which is in the units of `Scenario`, in every convention but the one shown."""
    name, parts = shown.parameter, []
    if name == "symbol_rate" or (name not in CONVENTIONS and not value):
        return ""
    listed = conventions_of(name)
    for other in (listed if len(listed) > 1 else ALL_CONVENTIONS[name]).values():
        if other is not shown:
            pattern = _NAMES.get((other.parameter, other.key), ("", "{} " + other.unit))[1]
            text = pattern.format(number(other.from_ours(value, scenario), 3))
            parts.append(text.replace(" ", "\N{NO-BREAK SPACE}"))
    return "= " + " · ".join(parts) if parts else ""


def spread_from_ours(convention: Convention, value: float, spread: float, link: Scenario) -> float:
    """The inverse of the engine's `spread_to_ours`."""
    centre = convention.from_ours(value, link)
    ends = [value + spread, *([value - spread] if value > spread else [])]
    return min(abs(convention.from_ours(end, link) - centre) for end in ends)
