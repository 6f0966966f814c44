"""The receiver that a block's proof declares: the highest gain and the lowest noise."""

from flint import arb

from engine.model.result import MeasuredVacuum
from engine.model.scenario import Scenario
from engine.verify.balls import precise
from engine.verify.charges import epsilon_split
from engine.verify.document import Document
from engine.verify.link import converter_noise
from engine.verify.verdict import BAD_CERTIFICATE, require, require_of

#: The chi-square tail is bounded on this many strips, each this share of a standard deviation.
_STRIPS, _STRIP_WIDTH = 1000, 0.01


def declared_receiver(
    inputs: Scenario, vacuum_factor: float | None, vacuum: MeasuredVacuum | None = None
) -> tuple[arb, arb]:
    """(V, g²/V) in natural units: the vacuum's variance, and the loss before an ideal detector.

    `vacuum` is a block's own calibration. Without it, the vacuum is taken as planned.
    """
    samples = vacuum.samples if vacuum else inputs.calibration_samples
    margin, (dither, rounding) = arb(inputs.vacuum_margin), converter_noise(inputs)
    share = _checked_factor(inputs, vacuum_factor, samples) * (1 - margin)
    noise, gain = dither + inputs.nu_el, (arb(inputs.eta_d) + inputs.eta_d_pm).min(arb(1))
    measured = arb(vacuum.variance) if vacuum else 1 + noise
    if inputs.detector == "untrusted":
        gain = variance = share * measured - noise - inputs.nu_el_pm - rounding
    elif inputs.calibration == "fixed":
        variance = share * (1 + (noise - inputs.nu_el_pm - rounding).max(arb(0)))
    else:
        variance = share * measured - rounding
        least_noise = (arb(inputs.nu_el) - inputs.nu_el_pm).max(arb(0)) + dither
        gain *= measured * (1 + margin) - least_noise
    require(
        variance > 0 and gain > 0,
        "the calibration leaves no shot noise",
        "no-shot-noise",
        variance=float(variance),
        gain=float(gain),
    )
    return variance, arb(1) if gain is variance else (gain / variance).min(arb(1))


def declared_variance(document: Document) -> float:
    """V for a verified document with a block, in natural units."""
    factor = document.certificate.vacuum_factor if document.certificate else None
    with precise():
        return float(declared_receiver(document.inputs, factor, document.vacuum)[0])


def _checked_factor(inputs: Scenario, factor: float | None, samples: int | None) -> arb:
    """The stated factor, once factor × the estimate is proved to be a lower limit on the variance.

    The variance lies below that limit only if a chi-square variable exceeds degrees/factor.
    """
    require_of(
        "certificate.vacuum_factor",
        (factor is None) == (samples is None),
        "and inputs.vacuum_samples must be given together",
    )
    if factor is None or samples is None:
        return arb(1)
    degrees = arb(samples - 2)  # The means of I and Q are fitted.
    require(
        chi_square_tail(degrees, degrees / factor) <= epsilon_split(inputs).calibration,
        "certificate.vacuum_factor is no lower limit for {samples} vacuum samples",
        BAD_CERTIFICATE,
        "certificate.vacuum_factor",
        samples=samples,
        factor=factor,
    )
    return arb(factor)


def chi_square_tail(degrees: arb, start: arb) -> arb:
    """An upper bound on P(χ² ≥ start), beyond the mean, that is high by about 4e-6 of itself.

    The density's logarithm is concave, so on each strip it lies under its tangent at the middle.
    """
    shape, start = degrees / 2, start / 2
    width, log_gamma = shape.sqrt() * _STRIP_WIDTH, shape.lgamma()

    def tangent(x: arb) -> tuple[arb, arb]:
        return ((shape - 1) * x.log() - x - log_gamma).exp(), 1 - (shape - 1) / x

    strips = (tangent(start + width * (k + 0.5)) for k in range(_STRIPS))
    near = sum(2 * height * (fall * width / 2).sinh() / fall for height, fall in strips)
    height, fall = tangent(start + width * _STRIPS)
    return near + height / fall
