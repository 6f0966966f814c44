"""Rates of other protocols, to hold a link against. They are in bits per symbol."""

import math

from engine.physics.channel import Channel
from engine.physics.protocol import Protocol


def _mode_entropy(symplectic: float) -> float:
    photons = (symplectic - 1) / 2
    if photons <= 0:
        return 0.0
    return (math.log1p(photons) + photons * math.log1p(1 / photons)) / math.log(2)


def _two_mode_entropy(sum_of_squares: float, product: float) -> float:
    root = math.sqrt(max(sum_of_squares**2 - 4 * product**2, 0))
    larger = math.sqrt((sum_of_squares + root) / 2)
    return _mode_entropy(larger) + _mode_entropy(product / larger)


def gaussian_rate(protocol: Protocol, channel: Channel, modulation_variance: float) -> float:
    """The signed rate β I(A:B) − χ(B:E) of Gaussian modulation with heterodyne detection.

    χ comes from the symplectic eigenvalues of the entangling-cloner state, before and after Bob's
    measurement. Postselection is not applied.
    """
    t, v = channel.transmittance, modulation_variance + 1
    bob = t * modulation_variance + 1 + 2 * channel.noise_photons
    covariance_squared = t * (v * v - 1)
    detector = 2 / protocol.detector.transmittance - 1
    total = bob + detector
    information = -math.log2(1 - t * modulation_variance / total)
    squares, product = v * v + bob * bob - 2 * covariance_squared, v * bob - covariance_squared
    squares_after = (
        squares * detector**2
        + product**2
        + 1
        + 2 * detector * (v * product + bob)
        + 2 * covariance_squared
    ) / total**2
    product_after = (v + product * detector) / total
    holevo = _two_mode_entropy(squares, product) - _two_mode_entropy(squares_after, product_after)
    return protocol.correction.overall_efficiency * information - holevo


def repeaterless_bound(eta: float) -> float:
    """−log₂(1 − η), which no protocol exceeds (Pirandola et al.). Infinite without loss."""
    return -math.log1p(-eta) / math.log(2) if eta < 1 else math.inf
