"""Every conversion between our conventions and the others met in the field."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from engine.model.errors import InputError
from engine.model.parameters import PARAMETERS
from engine.model.scenario import Scenario

Conversion = Callable[[float, Scenario], float]

#: Our conventions in words, as written into every file.
CONVENTIONS_TEXT = {
    "xi": "excess noise at the channel input, in shot-noise units (SNU)",
    "nu_el": "electronic noise per quadrature, in SNU",
    "alpha": "coherent amplitude at the channel input; <n> = alpha^2 and V_A = 2 alpha^2",
    "loss": "length_km * attenuation_db_km + extra_loss_db, in dB, without the detector",
    "thresholds": "delta_r and delta_c in natural units (vacuum variance 1/2 per quadrature); "
    "SNU = sqrt(2) * natural; counts = sqrt(2) * shot_sigma * natural; delta_a in radians",
    "rate": "bits per sent symbol",
}


@dataclass(frozen=True)
class Convention:
    """One way to state a parameter. The scenario supplies the other values that it involves."""

    parameter: str
    key: str
    label: str
    unit: str
    _to_ours: Conversion
    _from_ours: Conversion

    def to_ours(self, value: float, scenario: Scenario) -> float:
        """The value of `parameter` that `value` stands for."""
        try:
            return self._to_ours(value, scenario)
        except (ValueError, ArithmeticError):
            template = "{got:g} is impossible as " + self.label
            raise InputError.of(
                "out-of-range", template, self.parameter, got=value, convention=self.key
            ) from None

    def from_ours(self, value: float, scenario: Scenario) -> float:
        """The same quantity in this convention."""
        return self._from_ours(value, scenario)


def _scaled(
    parameter: str, key: str, label: str, unit: str, factor: Callable[[Scenario], float]
) -> Convention:
    return Convention(
        parameter, key, label, unit, lambda v, s: v / factor(s), lambda v, s: v * factor(s)
    )


def _length_of_loss(loss_db: float, scenario: Scenario) -> float:
    return (loss_db - scenario.extra_loss_db) / scenario.attenuation_db_km + 0.0  # Never -0.


def _loss_of_length(length_km: float, scenario: Scenario) -> float:
    return length_km * scenario.attenuation_db_km + scenario.extra_loss_db


_ALL = (
    _scaled("xi", "snu", "ξ at the channel input", "SNU", lambda s: 1),
    _scaled("xi", "msnu", "ξ at the channel input", "mSNU", lambda s: 1000),
    _scaled("xi", "percent", "ξ at the channel input", "%", lambda s: 100),
    _scaled("xi", "output", "ηξ at the channel output", "SNU", lambda s: s.transmittance),
    _scaled("xi", "detected", "η η_d ξ as detected", "SNU", lambda s: s.transmittance * s.eta_d),
    _scaled(
        "xi",
        "quadrature",
        "η η_d ξ/2 in one heterodyne quadrature",
        "SNU",
        lambda s: s.transmittance * s.eta_d / 2,
    ),
    _scaled("alpha", "amplitude", "amplitude α", "", lambda s: 1),
    Convention(
        "alpha",
        "photons",
        "mean photon number ⟨n⟩",
        "photons",
        lambda v, s: math.sqrt(v),
        lambda v, s: v * v,
    ),
    Convention(
        "alpha",
        "variance",
        "modulation variance V_A",
        "SNU",
        lambda v, s: math.sqrt(v / 2),
        lambda v, s: 2 * v * v,
    ),
    _scaled("nu_el", "snu", "ν_el per quadrature", "SNU", lambda s: 1),
    _scaled("nu_el", "msnu", "ν_el per quadrature", "mSNU", lambda s: 1000),
    _scaled("nu_el", "percent", "ν_el per quadrature", "%", lambda s: 100),
    Convention(
        "nu_el",
        "clearance",
        "clearance, LO on over dark",
        "dB",
        lambda v, s: 1 / math.expm1(v * math.log(10) / 10),
        lambda v, s: 10 * math.log10(1 + 1 / v) if v > 0 else math.inf,
    ),
    _scaled("length_km", "km", "fibre length", "km", lambda s: 1),
    Convention("length_km", "db", "total channel loss", "dB", _length_of_loss, _loss_of_length),
    Convention(
        "length_km",
        "transmittance",
        "channel transmittance η",
        "",
        lambda v, s: _length_of_loss(-10 * math.log10(v), s),
        lambda v, s: 10 ** (-_loss_of_length(v, s) / 10),
    ),
    _scaled("eta_d", "fraction", "efficiency η_d", "", lambda s: 1),
    _scaled("eta_d", "percent", "efficiency η_d", "%", lambda s: 100),
    _scaled("beta", "fraction", "efficiency β", "", lambda s: 1),
    _scaled("beta", "percent", "efficiency β", "%", lambda s: 100),
)

#: The main conventions, by parameter and then by key. Ours comes first.
CONVENTIONS = {
    name: {c.key: c for c in _ALL if c.parameter == name}
    for name in dict.fromkeys(c.parameter for c in _ALL)
}


def _multiples(parameter: str, sizes: dict[str, float]) -> Iterator[Convention]:
    """A convention for each unit, given its size in our own unit."""

    def multiple(unit: str, size: float) -> Convention:
        key, label = "percent" if unit == "%" else unit, PARAMETERS[parameter].label.lower()
        return Convention(
            parameter,
            key,
            label,
            unit,
            lambda v, s: without_rounding_error(v * size),
            lambda v, s: v / size,
        )

    return (multiple(unit, size) for unit, size in sizes.items())


def without_rounding_error(value: float) -> float:
    """Remove the error that a conversion leaves in the last digit, so that 72 % is exactly 0.72."""
    return float(f"{value:.15g}")


def _rescaled(base: Convention, key: str, unit: str, per_unit: float) -> Convention:
    return Convention(
        base.parameter,
        f"{base.key}.{key}",
        base.label,
        unit,
        lambda v, s: base.to_ours(v / per_unit, s),
        lambda v, s: base.from_ours(v, s) * per_unit,
    )


def _in_decibels(base: Convention, key: str, label: str) -> Convention:
    """A share below 1 is a loss of so many dB, whichever sign it is written with."""
    return Convention(
        base.parameter,
        key,
        label,
        "dB",
        lambda v, s: base.to_ours(10 ** (-abs(v) / 10), s),
        lambda v, s: -10 * math.log10(base.from_ours(v, s)),
    )


def _further_conventions() -> Iterator[Convention]:
    channel = CONVENTIONS["length_km"]["transmittance"]
    with_detector = Convention(
        "length_km",
        "detected",
        "transmittance η η_d, with the detector",
        "",
        lambda v, s: channel.to_ours(v / s.eta_d, s),
        lambda v, s: channel.from_ours(v, s) * s.eta_d,
    )
    yield with_detector
    for share in (channel, with_detector):
        yield _rescaled(share, "percent", "%", 100)
        yield _in_decibels(share, f"{share.key}.db", share.label)
    yield _in_decibels(CONVENTIONS["eta_d"]["fraction"], "db", "loss in the detector")
    # For a column with QOSST's name, the user must say which of these two it holds.
    half = _scaled("xi", "qosst", "ξ/2, as QOSST gives it for Alice", "SNU", lambda s: 0.5)
    full = _scaled("xi", "input", "the full ξ, and not QOSST's figure", "SNU", lambda s: 1)
    yield from (half, full)
    planes = (CONVENTIONS["xi"][plane] for plane in ("output", "detected", "quadrature"))
    for noise in (*planes, half, full):
        yield _rescaled(noise, "msnu", "mSNU", 1000)
        yield _rescaled(noise, "percent", "%", 100)
    yield from _multiples("length_km", {"m": 1e-3})
    yield from _multiples("symbol_rate", {"kBd": 1e3, "MBd": 1e6, "GBd": 1e9})
    yield from _multiples("delta_a", {"deg": math.pi / 180, "mrad": 1e-3})
    for name in ("delta_r", "delta_c"):
        yield from _multiples(name, {"SNU": math.sqrt(0.5)})
    for name in (
        "frame_error_rate",
        "pilot_fraction",
        "test_fraction",
        "eta_d_pm",
        "vacuum_margin",
        "code_rate",
    ):
        yield from _multiples(name, {"%": 0.01})
    yield from _multiples("vacuum_margin", {"ppm": 1e-6})
    yield from _multiples("nu_el_pm", {"mSNU": 1e-3, "%": 0.01})
    for name in ("block_length", "vacuum_samples"):
        yield from _multiples(name, {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12})


def _all_conventions() -> dict[str, dict[str, Convention]]:
    known = {}
    for name, about in PARAMETERS.items():
        plain = _scaled(name, about.unit, about.label.lower(), about.unit, lambda s: 1)
        known[name] = dict(CONVENTIONS.get(name, {plain.key: plain}))
    for convention in _further_conventions():
        known[convention.parameter][convention.key] = convention
    return known


#: As `CONVENTIONS`, but for every parameter, and with every convention that can be read.
ALL_CONVENTIONS = _all_conventions()


def our_convention(parameter: str) -> Convention:
    """The convention of `Scenario`'s own field."""
    return next(iter(ALL_CONVENTIONS[parameter].values()))


def natural_to_snu(y: float) -> float:
    """An outcome or threshold on the scale where the vacuum has variance 1 per quadrature."""
    return math.sqrt(2) * y


def counts_per_natural_unit(shot_sigma: float) -> float:
    """The receiver's scale, given the shot noise's standard deviation in one raw quadrature."""
    return math.sqrt(2) * shot_sigma
