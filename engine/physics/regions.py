"""The operator R₀ of key region 0, which is centred on the positive real axis.

These closed forms equal those of Kanitschar and Pacher, rearranged so that no sum cancels and a
perfect detector is no special case.
"""

import math
from functools import cache

import numpy as np
from scipy.special import gammaincc

from engine.model.result import Array
from engine.model.scenario import Scenario
from engine.physics.channel import channel_of, root_binomials


@cache
def _radial_weights(size: int) -> Array:
    """Γ((n + m)/2 + 1) / √(n! m!)."""
    gamma = np.array([math.gamma(s / 2 + 1) for s in range(2 * size - 1)])
    n = np.arange(size)
    root_factorial = np.sqrt(gamma[2 * n])
    return gamma[n[:, None] + n] / np.outer(root_factorial, root_factorial)


def sector_operator(size: int, half_angle: float, radius: float) -> Array:
    """An ideal detector's operator for |arg y| ≤ θ and |y| ≥ Δ.

    R[n,m] = Γ((n + m)/2 + 1, Δ²) sin((m − n) θ) / (π (m − n) √(n! m!)).
    """
    n = np.arange(size)
    outside = gammaincc(np.arange(2 * size - 1) / 2 + 1, radius**2)[n[:, None] + n]
    share = half_angle / math.pi
    return _radial_weights(size) * outside * share * np.sinc((n[:, None] - n) * share)


def half_line_overlaps(size: int, edge: float) -> Array:
    """∫ ψ_j ψ_k dx from `edge` to ∞, for the Hermite functions ψ, from their Wronskians."""
    psi = np.zeros(size + 1)  # psi[-1] stays 0 and stands for ψ₋₁.
    psi[0] = math.pi**-0.25 * math.exp(-(edge**2) / 2)
    for j in range(1, size):
        psi[j] = math.sqrt(2 / j) * edge * psi[j - 1] - math.sqrt((j - 1) / j) * psi[j - 2]
    n = np.arange(size)
    product = np.outer(psi[n], np.sqrt(2 * n) * psi[n - 1])
    overlaps = (product - product.T) / (2 * (n - n[:, None]) + np.eye(size))
    steps = np.diag(product) / np.maximum(2 * n, 1)
    np.fill_diagonal(overlaps, math.erfc(edge) / 2 + np.cumsum(steps))
    return overlaps


def quadrant_operator(size: int, edge: float) -> Array:
    """An ideal detector's operator for the quadrant that lies `edge` inside both diagonals.

    Heterodyning splits |n⟩ into Σ_j √(C(n,j)/2ⁿ) |j, n − j⟩ and measures one quadrature of each
    half, so R[n,m] = Σ_jk of those amplitudes times two half-line overlaps. The quadratures lie at
    ∓π/4, which gives the phase.
    """
    n = np.arange(size)
    turn = np.exp(0.25j * np.pi * ((n[:, None] - n) % 8))
    root_factorial = np.sqrt([float(math.factorial(k)) for k in n])
    norm = np.outer(root_factorial, root_factorial)
    first = half_line_overlaps(size, edge) * turn / norm
    lag = n - n[:, None]
    total = np.zeros((size, size))
    for j in range(size):  # A two-dimensional convolution, one row at a time.
        toeplitz = np.where(lag >= 0, first[j, lag], 0)
        total[j:] += (first[: size - j].conj() @ toeplitz).real
    return total * norm * 0.5 ** ((n[:, None] + n) / 2)


def through_loss(operator: Array, transmittance: float) -> Array:
    """The operator as seen from before a pure loss: Σ_k E_kᵀ R E_k, for k photons lost."""
    size = len(operator)
    total = np.zeros_like(operator)
    for k in range(size if transmittance < 1 else 1):
        survive = transmittance ** np.arange(size - k) * (1 - transmittance) ** k
        kraus = root_binomials(size)[k:, k] * np.sqrt(survive)
        total[k:, k:] += np.outer(kraus, kraus) * operator[: size - k, : size - k]
    return total


def region_operator(scenario: Scenario, size: int) -> Array:
    """R₀ on the first `size` Fock states.

    A trusted detector is a loss of η_d/(1 + ν_el), an ideal detector, and a gain of √(1 + ν_el).
    """
    channel = channel_of(scenario)
    gain = math.sqrt(1 + channel.nu_el)
    if scenario.delta_c > 0:
        ideal = quadrant_operator(size, scenario.delta_c / gain)
    else:
        half_angle = math.pi / scenario.states - scenario.delta_a
        ideal = sector_operator(size, half_angle, scenario.delta_r / gain)
    return through_loss(ideal, channel.eta_d / (1 + channel.nu_el))
