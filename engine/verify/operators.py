"""Bob's key region and displaced states, as matrices in the Fock basis."""

from dataclasses import dataclass

import numpy as np
from flint import arb, fmpz_poly

from engine.verify.balls import Balls, balls, norm, product

#: How much of a displaced state may lie beyond the Fock states that are computed.
MAX_TAIL = 1e-22


@dataclass(frozen=True)
class Region:
    """The outcomes that give symbol 0, centred on the positive real axis, in natural units."""

    states: int
    delta_r: arb
    delta_a: arb
    delta_c: arb
    #: Where a ring of soft decisions ends. None is infinite.
    outer: arb | None = None

    def shrunk(self, variance: arb) -> "Region":
        """The same region for the outcome divided by √variance."""
        root = variance.sqrt()
        outer = None if self.outer is None else self.outer / root
        return Region(self.states, self.delta_r / root, self.delta_a, self.delta_c / root, outer)


def region_operator(
    region: Region, efficiency: arb, size: int, columns: int | None = None
) -> Balls:
    """The first rows and columns of R₀, for a pure loss in front of an ideal detector."""
    shape = (size, columns or size)
    integrals = _wedge(region, shape) if region.delta_c.is_zero() else _corner(region, shape)
    return behind_loss(integrals, efficiency)


def behind_loss(integrals: Balls, efficiency: arb) -> Balls:
    """The operator X of a function h(y), from π J[n, m] = ∫ h(y) yⁿ ȳᵐ e^(−|y|²) d²y.

    With τ the efficiency, X[n, m] = √(n! m!) Σ_l (1 − τ)ˡ/l! · T[n − l, m − l], where
    T[n, m] = √τⁿ⁺ᵐ J[n, m]/(n! m!). There are no more rows than columns.
    """
    rows, columns = integrals.shape
    factorials = [arb.fac_ui(n) for n in range(columns)]
    scale = np.array([efficiency.sqrt() ** n / factorials[n] for n in range(columns)])
    terms = integrals * np.outer(scale[:rows], scale) / arb.pi()
    total, weight = terms.copy(), arb(1)
    for lost in range(1, 1 if efficiency == 1 else rows):
        weight *= (1 - efficiency) / lost
        total[lost:, lost:] += terms[:-lost, :-lost] * weight
    roots = np.array([factorial.sqrt() for factorial in factorials])
    return total * np.outer(roots[:rows], roots)


def tail_moments(start: arb, count: int) -> Balls:
    """∫ xʲ e^(−x²) dx from `start` to ∞ for j < count, by partial integration."""
    edge = (-start * start).exp() / 2
    moments = [arb.pi().sqrt() * start.erfc() / 2, edge]
    for j in range(2, count):
        edge *= start
        moments.append(moments[j - 2] * (j - 1) / 2 + edge)
    return np.array(moments)


def arc_moments(half: arb, count: int) -> Balls:
    """∫ cos kθ dθ over |θ| ≤ half, for k < count."""
    return np.array([2 * half * (k * half).sinc() for k in range(count)])


def polar(radial: Balls, angular: Balls, shape: tuple[int, int]) -> Balls:
    """π J for a function of |y| times one of |arg y|, from the moments of each."""
    n, m = np.indices(shape)
    return radial[n + m + 1] * angular[abs(n - m)]


def _wedge(region: Region, shape: tuple[int, int]) -> Balls:
    """π J for Δr ≤ |y| < outer and |arg y| ≤ π/N − Δa."""
    angular = arc_moments(arb.pi() / region.states - region.delta_a, shape[1])
    radial = tail_moments(region.delta_r, sum(shape))
    if region.outer is not None:
        radial = radial - tail_moments(region.outer, sum(shape))
    return polar(radial, angular, shape)


def _corner(region: Region, shape: tuple[int, int]) -> Balls:
    """π J for y = (x + ip) e^(−iπ/4) with x, p ≥ Δc, by expanding (x + ip)ⁿ (x − ip)ᵐ."""
    moments = tail_moments(region.delta_c, sum(shape))
    pairs = [moments[: s + 1] * moments[s::-1] for s in range(sum(shape) - 1)]
    cosines = np.array([(arb(k) / 4).cos_pi() for k in range(8)])
    integrals = balls(np.zeros(shape))
    for n, m in zip(*np.triu_indices(shape[0], m=shape[1]), strict=True):
        binomials = (fmpz_poly([1, 1]) ** int(n) * fmpz_poly([1, -1]) ** int(m)).coeffs()
        terms = pairs[n + m] * np.array(binomials)
        parts = [terms[j::4].sum(initial=0) * cosines[(2 * j - n + m) % 8] for j in range(4)]
        integrals[n, m] = sum(parts)
        if m < shape[0]:
            integrals[m, n] = integrals[n, m]
    return integrals


def displaced_states(amplitude: arb, count: int) -> tuple[Balls, arb]:
    """(V, t): column m is D(amplitude)|m⟩ = (aᵀ − amplitude)ᵐ |amplitude⟩/√m!, cut short.

    The whole columns have norm 1, which bounds the norm t of what was cut.
    """
    for rows in range(count + 8, 400, 8):
        roots = np.array([arb(n).sqrt() for n in range(rows)])
        v = balls(np.zeros((rows, count)))
        v[:, 0] = np.cumprod([(-amplitude * amplitude / 2).exp(), *(1 / roots[1:] * amplitude)])
        for m in range(1, count):
            v[:, m] = (roots * np.roll(v[:, m - 1], 1) - v[:, m - 1] * amplitude) / roots[m]
        tail = norm(np.array([count - (v * v).sum()])).sqrt()
        if tail < MAX_TAIL:
            break
    return v, tail


def compressed(operator: Balls, v: Balls, tail: arb) -> Balls:
    """Vᵀ A V for the uncut V, for an operator with ‖A‖ ≤ 1."""
    return product(v.T, operator, v) + arb(0, (2 * tail).upper())
