"""Rates that need no solver, in bits per sent symbol."""

import math

import numpy as np

from engine.model.scenario import Scenario
from engine.physics.channel import channel_of, poisson_classes
from engine.physics.statistics import entropy, leakage, symbol_probabilities


def loss_only_rate(scenario: Scenario, states: int | None = None) -> float:
    """The exact signed rate when Eve only keeps the lost light (Heid and Lütkenhaus).

    p_pass (log₂N − χ(Z:E) − δ_EC), with ξ taken as 0. An untrusted detector's electronic noise is
    left out too, since it would be excess noise. `states` may be any number of PSK states.
    """
    untrusted = scenario.detector == "untrusted"
    scenario = scenario.replace(xi=0, nu_el=0 if untrusted else scenario.nu_el)
    probabilities = symbol_probabilities(scenario, states)
    states, p_pass = len(probabilities), float(probabilities.sum())
    lost = (1 - channel_of(scenario).transmittance) * scenario.alpha**2
    eve = poisson_classes(lost, states)
    k = np.arange(states)
    coherence = np.fft.fft(probabilities / p_pass).real[k[:, None] - k]
    eve_given_z = np.linalg.eigvalsh(np.sqrt(np.outer(eve, eve)) * coherence)
    holevo = entropy(eve) - entropy(eve_given_z)
    return p_pass * (math.log2(states) - holevo - leakage(probabilities, scenario.beta))


def _mode_entropy(symplectic: float) -> float:
    photons = (symplectic - 1) / 2
    if photons <= 0:
        return 0.0
    return (math.log1p(photons) + photons * math.log1p(1 / photons)) / math.log(2)


def _two_mode_entropy(sum_of_squares: float, product: float) -> float:
    root = math.sqrt(max(sum_of_squares**2 - 4 * product**2, 0))
    larger = math.sqrt((sum_of_squares + root) / 2)
    return _mode_entropy(larger) + _mode_entropy(product / larger)


def gaussian_rate(scenario: Scenario, modulation_variance: float) -> float:
    """The signed rate β I(A:B) − χ(B:E) of Gaussian modulation with heterodyne detection.

    χ comes from the symplectic eigenvalues of the entangling-cloner state, before and after Bob's
    measurement. Postselection is not applied.
    """
    channel = channel_of(scenario)
    t, v = channel.transmittance, modulation_variance + 1
    bob = t * modulation_variance + 1 + 2 * channel.noise_photons
    covariance_squared = t * (v * v - 1)
    detector = (2 - channel.eta_d + 2 * channel.nu_el) / channel.eta_d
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
    return scenario.beta * information - holevo


def repeaterless_bound(scenario: Scenario) -> float:
    """−log₂(1 − η), which no protocol exceeds (Pirandola et al.). Infinite without loss."""
    eta = scenario.transmittance
    return -math.log1p(-eta) / math.log(2) if eta < 1 else math.inf
