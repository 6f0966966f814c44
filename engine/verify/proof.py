"""What a certificate (L, y) proves about Eve's uncertainty f(ρ), in nats.

ρ is N real blocks ρ_c, and row n of block c belongs to Alice's Fourier state (n + c) mod N. f is
convex and homogeneous of degree one, so f(ρ) ≥ Tr ρ ∇f(L Lᵀ). Hence if, in every block,
g_c − Σ_i y_i L_cᵀ A_i L_c ≻ 0 with g = Lᵀ ∇f L, then f(ρ) ≥ Σ_i y_i Tr ρ A_i for every ρ.
A null vector of L_c would be one of that matrix too, so the test also shows that L is invertible.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat

from engine.verify.balls import (
    Balls,
    balls,
    identity,
    is_positive,
    largest,
    matrix_x_log_x,
    product,
)
from engine.verify.link import Link, entropy, photon_classes
from engine.verify.operators import compressed, displaced_states


@dataclass(frozen=True)
class Problem:
    """The operators, and the values that Tr ρ A_i has (or, cutoff-free, is bounded by)."""

    #: Entry d is the block (c, c + d) of R: R₀[n, m] where n − m ≡ d mod N, else 0.
    regions: list[Balls]
    #: A, indexed [i, c, n, m].
    operators: Balls
    values: Balls


def _split_region(link: Link, size: int) -> list[Balls]:
    region, states, (n, m) = link.detected_region(size), link.region.states, np.indices((size,) * 2)
    return [np.where((n - m) % states == d, region, arb(0)) for d in range(states)]


def _photon_projectors(states: int, size: int) -> list[Balls]:
    return [balls(np.diag(np.arange(size) % states == k) * 1.0) for k in range(states)]


def _problem(
    link: Link, regions: list[Balls], projectors: list[Balls], bob: list[tuple[Balls, arb]]
) -> Problem:
    """Alice's N weights come first, then Bob's observables, which are alike in every block."""
    states, alpha = link.region.states, arb(link.inputs.alpha)
    alice = [[projectors[(k - c) % states] for c in range(states)] for k in range(states)]
    operators: Balls = np.array(alice + [[operator] * states for operator, _ in bob])
    values = [*photon_classes(alpha * alpha, states), *(value for _, value in bob)]
    return Problem(regions, operators, np.array(values))


def fock_problem(link: Link, size: int, p_pass: arb | None) -> Problem:
    """With s = a − √η α: ⟨s + sᵀ⟩ = 0, ⟨sᵀs⟩ = n̄, ⟨s² + sᵀ²⟩ = 0, and the pass rate if given."""
    states, regions = link.region.states, _split_region(link, size)
    s = np.diag([arb(n).sqrt() for n in range(1, size)], 1) - identity(size) * link.amplitude
    square = product(s, s)
    bob = [(s + s.T, arb(0)), (product(s.T, s), link.noise), (square + square.T, arb(0))]
    if p_pass is not None:
        bob.append((states * regions[0], p_pass))
    return _problem(link, regions, _photon_projectors(states, size), bob)


def pair_moment(link: Link) -> arb:
    """⟨n(n − 1)⟩ in the displaced basis, from the kurtosis of Bob's outcome."""
    spread = link.variance / link.eta_d
    return 2 * link.noise * link.noise + (arb(link.inputs.fourth_moment) - 2) * spread * spread


def displaced_problem(link: Link, size: int) -> Problem:
    """Cutoff-free, on the states D(√η α)|n⟩: Tr ρ ≤ 1, ⟨n⟩ ≤ n̄ and ⟨n²⟩ ≤ n̄ + ⟨n(n − 1)⟩."""
    v, tail = displaced_states(link.amplitude, size)
    regions = [compressed(block, v, tail) for block in _split_region(link, len(v))]
    projectors = [compressed(p, v, tail) for p in _photon_projectors(link.region.states, len(v))]
    n = balls(np.diag(np.arange(size, dtype=float)))
    bob = [(identity(size), arb(1)), (n, link.noise), (n * n, link.noise + pair_moment(link))]
    return _problem(link, regions, projectors, bob)


def outside_weight(link: Link, size: int) -> arb:
    """W: beyond the cutoff, n(n − 1) ≥ size · (size − 1). Markov's inequality does the rest."""
    return (pair_moment(link) / (size * (size - 1))).min(arb(1))


def weight_correction(weight: arb, states: int) -> arb:
    """w log₂N + (1 + w) h(w/(1 + w)) bits, with w = √W."""
    w = weight.sqrt()
    return w * arb(states).log_base(2) + (1 + w) * entropy(np.array([w, arb(1)]) / (1 + w))


def displaced_dual_value(problem: Problem, y: Balls, weight: arb) -> arb:
    """The least Σ y_i Tr ρ A_i, given Σ_k |weight_k − λ_k| ≤ 2√W and Tr ρ ≥ 1 − W too."""
    terms, zero = y * problem.values, arb(0)
    alice = terms[:-3].sum() - 2 * weight.sqrt() * largest(y[:-3])
    return alice + y[-3].min(y[-3] * (1 - weight)) + terms[-2].min(zero) + terms[-1].min(zero)


def _scaled(blocks: Balls, factors: Balls) -> Balls:
    return np.array([product(f.T, block, f) for block, f in zip(blocks, factors, strict=True)])


def inequality_holds(problem: Problem, factors: Balls, y: Balls) -> bool:
    """g_c = M_c ln M_c − N (M ln M)_cc, where M = Lᵀ R L and M_c = N M_cc."""
    states, size = factors.shape[:2]
    whole = np.block(
        [
            [product(f.T, problem.regions[(d - c) % states], h) for d, h in enumerate(factors)]
            for c, f in enumerate(factors)
        ]
    )
    whole_log, whole_error = matrix_x_log_x(whole)
    combined = _scaled((problem.operators * y[:, None, None, None]).sum(axis=0), factors)
    for c in range(states):
        block = (slice(c * size, (c + 1) * size),) * 2
        block_log, error = matrix_x_log_x(states * whole[block])
        slack = block_log - states * whole_log[block] - combined[c]
        if not is_positive(slack, error + states * whole_error):
            return False
    return True


def far_noise(problem: Problem, factors: Balls) -> Balls:
    """The part of b that L Lᵀ leaves to a vanishing weight at huge photon numbers.

    Such a weight adds any t ≥ 0 to the variance of q or of p, and changes nothing else. It adds t
    to ⟨sᵀs⟩, and ±2t to ⟨s² + sᵀ²⟩.
    """
    rows = slice(len(factors) + 1, len(factors) + 3)
    held = np.array([_scaled(a, factors).trace(axis1=1, axis2=2).sum() for a in problem.operators])
    photons, squeezing = (problem.values - held)[rows]
    q, p = ((photons / 2 + sign * squeezing / 4).mid().max(arb(0)) for sign in (1, -1))
    part = balls(np.zeros(len(problem.values)))
    part[rows] = q + p, 2 * (q - p)
    return part


def state_exists(problem: Problem, factors: Balls, values: Balls) -> bool:
    """Whether L (I + X) Lᵀ ≻ 0 for the least X that makes it give `values` exactly."""
    scaled = np.array([_scaled(operator, factors) for operator in problem.operators])
    residual = values - scaled.trace(axis1=2, axis2=3).sum(axis=1)
    rows = scaled.reshape(len(scaled), -1)
    gram = arb_mat(product(rows, rows.T).tolist())
    pseudo_inverse = product(np.array(gram.inv(nonstop=True).tolist()), rows)
    x = product(residual[None], pseudo_inverse).reshape(factors.shape)
    return all(is_positive(block, arb(-1)) for block in x)
