"""The operator R₀ of key region 0, which is centred on the positive real axis.

These closed forms equal those of Kanitschar and Pacher, rearranged so that no sum cancels and a
perfect detector is no special case. Each gives the first `rows` Fock states against the first
`columns`.
"""

import math
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincc

from engine.model.result import Array
from engine.physics.protocol import Protocol


@cache
def root_binomials(size: int) -> Array:
    """√C(n, k), indexed [n, k]."""
    table, row = np.zeros((size, size)), [1]
    for n in range(size):
        table[n, : n + 1] = row
        row = [1, *map(int.__add__, row, row[1:]), 1]
    return np.sqrt(table)


@cache
def root_factorials(size: int) -> Array:
    """√n!, which a float holds up to n = 300."""
    return np.array([float(math.isqrt(math.factorial(n) << 128)) for n in range(size)]) / 2.0**64


@cache
def radial_weights(rows: int, columns: int) -> Array:
    """Γ((n + m)/2 + 1) / √(n! m!), which bounds the entries of every region's operator."""
    gamma = np.array([math.gamma(s / 2 + 1) for s in range(rows + columns - 1)])
    total = np.arange(rows)[:, None] + np.arange(columns)
    return gamma[total] / np.outer(root_factorials(rows), root_factorials(columns))


def far_columns(rows: int, columns: int) -> float:
    """A bound on the squared norm of all later columns, for any ∫ h(y) POVM with |h| ≤ 1.

    From one column to the next, the bound on a squared entry falls by at least `ratio`.
    """
    ratio = ((rows + columns) / 2 + 1) / (columns + 1)
    return float((radial_weights(rows, columns + 1)[:, -1] ** 2).sum()) / (1 - ratio)


def beyond_radius(radius: float | Array, count: int) -> Array:
    """The share of `radial_weights` that lies outside a radius, by n + m."""
    return gammaincc(np.arange(count) / 2 + 1, np.asarray(radius)[..., None] ** 2)


def within_angle(half_angle: float | Array, count: int) -> Array:
    """sin((m − n) θ) / (π (m − n)), the share that lies at |arg y| ≤ θ, by |m − n|."""
    share = np.asarray(half_angle)[..., None] / math.pi
    return share * np.sinc(np.arange(count) * share)


def sector_operator(rows: int, columns: int, half_angle: float, radius: float) -> Array:
    """An ideal detector's operator for |arg y| ≤ θ and |y| ≥ Δ."""
    n, m = np.arange(rows)[:, None], np.arange(columns)
    radial, angular = beyond_radius(radius, rows + columns), within_angle(half_angle, columns)
    return radial_weights(rows, columns) * radial[n + m] * angular[np.abs(n - m)]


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


def quadrant_operator(rows: int, columns: int, edge: float) -> Array:
    """An ideal detector's operator for the quadrant that lies `edge` inside both diagonals.

    Heterodyning splits |n⟩ into Σ_j √(C(n,j)/2ⁿ) |j, n − j⟩ and measures one quadrature of each
    half, so R[n,m] = Σ_jk of those amplitudes times two half-line overlaps. The quadratures lie at
    ∓π/4, which gives the phase.
    """
    n, m = np.arange(rows)[:, None], np.arange(columns)
    norm = np.outer(root_factorials(rows), root_factorials(columns))
    first = half_line_overlaps(columns, edge)[:rows] * np.exp(0.25j * np.pi * ((n - m) % 8)) / norm
    lag = m - m[:, None]
    total = np.zeros((rows, columns))
    for j in range(rows):  # A two-dimensional convolution, one row at a time.
        toeplitz = np.where(lag >= 0, first[j, lag], 0)
        total[j:] += (first[: rows - j].conj() @ toeplitz).real
    return total * norm * 0.5 ** ((n + m) / 2)


def through_loss(operators: Array, transmittance: float) -> Array:
    """Operators as seen from before a pure loss: Σ_k E_kᵀ R E_k, for k photons lost."""
    if transmittance == 1:
        return operators
    rows, columns = operators.shape[-2:]
    n, k = np.arange(columns)[:, None], np.arange(rows)
    survive = transmittance ** np.maximum(n - k, 0) * (1 - transmittance) ** k
    total = np.zeros_like(operators)
    for lost, kraus in enumerate((root_binomials(columns)[:, :rows] * np.sqrt(survive)).T):
        weights = kraus[lost:rows, None] * kraus[lost:]
        total[..., lost:, lost:] += weights * operators[..., : rows - lost, : columns - lost]
    return total


def region_operator(protocol: Protocol, rows: int, columns: int | None = None) -> Array:
    """R₀ behind the trusted detector. It is square unless there are more `columns`."""
    regions, detector, columns = protocol.regions, protocol.detector, columns or rows
    if regions.cross > 0:
        ideal = quadrant_operator(rows, columns, regions.cross / detector.gain)
    else:
        half_angle = math.pi / protocol.states - regions.angular
        ideal = sector_operator(rows, columns, half_angle, regions.radial / detector.gain)
    return through_loss(ideal, detector.transmittance)


def slice_operators(protocol: Protocol, rows: int, columns: int | None = None) -> Array:
    """For each ring, the operator of one slice as if it were centred on the positive real axis.

    With hard decisions that is R₀ alone.
    """
    regions, detector, columns = protocol.regions, protocol.detector, columns or rows
    if not regions.ring_borders and regions.slices == 1:
        return region_operator(protocol, rows, columns)[None]
    n, m = np.arange(rows)[:, None], np.arange(columns)
    radial = _between_radii(np.array(regions.ring_edges) / detector.gain, rows + columns)
    angular = within_angle(math.pi / (protocol.states * regions.slices), columns)
    ideal = radial_weights(rows, columns) * radial[:, n + m] * angular[np.abs(n - m)]
    return through_loss(ideal, detector.transmittance)


def _between_radii(edges: Array, count: int) -> Array:
    """As `beyond_radius`, for the rings that begin at `edges`, with the least cancellation."""
    radii = np.append(edges, np.inf)
    beyond = beyond_radius(radii, count)
    within = gammainc(np.arange(count) / 2 + 1, radii[:, None] ** 2)
    return np.where(beyond[:-1] < 0.5, -np.diff(beyond, axis=0), np.diff(within, axis=0))


def kept_operator(region: Array, copies: int) -> Array:
    """S, the sum of `copies` evenly turned copies of a region. It also takes a stack of regions."""
    lag = np.arange(region.shape[-2])[:, None] - np.arange(region.shape[-1])
    return copies * region * (lag % copies == 0)
