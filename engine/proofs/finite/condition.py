"""The proof of a score table, with no photon cutoff and no Gaussian assumption.

A score table is valid if f(ρ) − Tr σΓ ≥ 0 for every state with Alice's weights. This module bounds
that minimum m from below, and shifts the table by it. docs/finite-size.md has the proof, and
docs/soft-decisions.md its form for several rings.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from engine.model.errors import SolverError
from engine.model.result import Array, Certificate, ScoreTable
from engine.physics.cells import CELLS, envelope, weighted_cells
from engine.physics.key_map import KeyMap
from engine.physics.observables import alice_weights, key_map_of
from engine.physics.protocol import Protocol
from engine.physics.regions import far_columns, kept_operator, slice_operators
from engine.proofs.finite.terms import PerAnnouncement, Sampling, announced, charges
from engine.proofs.proof import ALLOWANCE, LN2, Bound, Task
from engine.solver.minimise import Solution
from engine.solver.problem import Problem

#: The usual μ, which soft decisions divide among their grades; ζ; and u.
MU, ZETA, U = 0.05, 1e-11, 1e-9
#: Operators are computed on this many columns, and bounded beyond.
COLUMNS = 240
#: Nats taken off m for rounding.
ROUNDING_MARGIN = 1e-9


def not_proved(cutoff: int, cause: str) -> SolverError:
    """The error for a step of the proof that failed. `cause` says which, in words."""
    template = "cutoff: " + cause + " at cutoff {cutoff}"
    return SolverError.of("table-not-proved", template, "cutoff", cutoff=cutoff)


def lower_regions(regions: Array, mu: float) -> Array:
    """T = A (A + C Cᵀ/μ + ζ)⁻¹ A, for each R₀'s first rows (A C). It has R₀ + μQ ⪰ T."""
    size = regions.shape[-2]
    if not far_columns(*regions.shape[-2:]) / mu <= ZETA / 2:
        raise not_proved(size - 1, "the far columns of the key region are not negligible")
    a, c = regions[..., :size], regions[..., size:]
    root = np.linalg.cholesky(a + c @ c.mT / mu + ZETA * np.eye(size))
    half = np.array([solve_triangular(*pair, lower=True) for pair in zip(root, a, strict=True)])
    return half.mT @ half


def lifting_cost(protocol: Protocol, mu: float) -> float:
    """M μ ln(M/u): the nats that one ring's entropy may lose for each unit of weight in Q."""
    return protocol.sectors * mu * math.log(protocol.sectors / U)


@dataclass(frozen=True, eq=False)
class KeyOperators:
    """What the proof needs of the key map, at one cutoff."""

    #: The key map with each sector's T in place of its R₀.
    lowered: KeyMap
    #: Each ring's true S_j, on the first rows and `COLUMNS` columns.
    kept: Array
    mu: float

    @classmethod
    def of(cls, protocol: Protocol, cutoff: int, mu: float) -> "KeyOperators":
        """Turning a sector turns its T, so one T for each ring is enough. Any μ > 0 is valid."""
        slices = slice_operators(protocol, cutoff + 1, COLUMNS)
        lowered = key_map_of(protocol, lower_regions(slices, mu))
        return cls(lowered, kept_operator(slices, protocol.sectors), mu)


@dataclass(frozen=True, eq=False)
class Condition:
    """The minimisation that proves one set of ratios, and the table that follows from it."""

    task: Task
    sampling: Sampling
    #: r − 1 for each announcement's ratio r.
    excess: PerAnnouncement
    #: Λ: (1 − γ) ω for soft decisions, and that times r_kept for hard ones.
    lambda_scale: float
    #: Minimise f_T(ρ) − Tr σ(ΠΓΠ + G Gᵀ/t) under Alice's weights.
    problem: Problem
    mu: float
    t: float
    #: The tail margin less t: what it costs Eve to move weight beyond the cutoff.
    multiplier_cap: float
    rounding_margin: float
    #: G Gᵀ, which guides the design.
    coupling: Array

    @classmethod
    def of(
        cls,
        task: Task,
        sampling: Sampling,
        excess: PerAnnouncement,
        operators: KeyOperators,
        choose_t: Callable[[float], float],
    ) -> "Condition":
        """`choose_t` is given the tail margin. Any positive t is valid."""
        protocol, size, gamma = task.protocol, operators.lowered.size, sampling.gamma
        ratios = 1 + excess.rings
        divisor = 1.0 if protocol.regions.is_soft else float(ratios[0])
        scale, weights = float((1 - gamma) * divisor * sampling.chord), ratios / divisor
        tests, discarded = gamma * excess.cells, (1 - gamma) * excess.discarded
        rings = (1 - gamma) * (
            excess.rings + sampling.chord * ratios * math.log(protocol.regions.slices)
        )
        witness = weighted_cells(CELLS, tests, protocol.detector, size, COLUMNS)
        witness += discarded * np.eye(size, COLUMNS)
        witness = (witness + np.tensordot(rings - discarded, operators.kept, 1)) / scale
        outermost = weighted_cells(
            CELLS, envelope(CELLS, tests), protocol.detector, size + 1, size + 1
        )
        far = (outermost[size, size] + max(discarded, rings.max())) / scale
        tail_margin = float(-far - weights.sum() * lifting_cost(protocol, operators.mu))
        t = choose_t(tail_margin)
        largest_entry = (np.abs(tests).max() + max(abs(discarded), np.abs(rings).max())) / scale
        g, far_norm = witness[:, size:], largest_entry**2 * far_columns(size, COLUMNS)
        coupling = g @ g.T + far_norm * np.eye(size)
        reward = witness[:, :size] + coupling / t
        if not (np.isfinite(reward).all() and math.isfinite(tail_margin) and weights.min() > 0):
            raise not_proved(size - 1, "the score table is not finite")
        alice = alice_weights(protocol, size)
        problem = Problem.of(
            replace(operators.lowered, weights=weights), alice, alice, reward=reward
        )
        rounding = ROUNDING_MARGIN + 1e-15 * size * float(largest_entry + np.abs(reward).max())
        cap = tail_margin - t
        return cls(task, sampling, excess, scale, problem, operators.mu, t, cap, rounding, coupling)

    def minimum(self, multipliers: Array) -> float:
        """m, from a certificate's y."""
        capped = float(self.problem.stated.values @ np.minimum(multipliers, self.multiplier_cap))
        ring_weights = float(self.problem.key_map.weights.sum())
        return capped + ring_weights * math.log1p(-U) - self.rounding_margin

    def scores(self, m: float) -> PerAnnouncement:
        """The scores in bits, once every ratio is divided by 1 − Λm. That adds m to Γ."""
        shift = self.lambda_scale * m
        log_divisor = math.log1p(-shift) if shift < 1 else math.nan
        bits = self.excess.mapped(lambda x: (np.log1p(x) - log_divisor) / (self.sampling.s * LN2))
        return replace(bits, rings=bits.rings - self.sampling.penalty)

    def length(self, m: float) -> int:
        """The signed key length of a block with the expected counts."""
        task, gamma, block = self.task, self.sampling.gamma, self.task.block
        assert block
        shares, scores = announced(task, gamma).flat, self.scores(m).flat
        rounding = ALLOWANCE + 1e-14 * float(shares @ np.abs(scores))
        bits = block.length * (float(shares @ scores) - (1 - gamma) * task.leak - rounding)
        bits -= sum(charges(block, self.sampling.s))
        if not math.isfinite(bits):
            raise not_proved(self.problem.cutoff, "no key length follows")
        return math.floor(bits)

    def rates(self, solution: Solution) -> tuple[float, float]:
        """The proved rate, and the most that these ratios could give against the best attack."""
        assert self.task.block
        bracket, n = solution.bracket, self.task.block.length
        if not bracket.lower > -math.inf:
            return -math.inf, math.inf
        most = min(bracket.upper, 0.5 / self.lambda_scale)
        return self.length(self.minimum(bracket.multipliers)) / n, self.length(most) / n

    def bound(self, solution: Solution | None) -> Bound:
        """The valid table. Its y leaves half the rounding margin to the matrix inequality."""
        assert self.task.block
        if solution is None:
            raise not_proved(self.problem.cutoff, "the score table could not be proved")
        y = solution.bracket.multipliers
        m = self.minimum(y)
        scores = self.scores(m)
        # The shift divides the rings' weights too. With hard decisions, Λ takes that up.
        divisor = 1 - self.lambda_scale * m if self.task.protocol.regions.is_soft else 1.0
        table = ScoreTable(
            CELLS,
            scores.cells,
            scores.discarded,
            tuple(scores.rings.tolist()),
            self.mu,
            ZETA,
            U,
            self.t / divisor,
            self.task.block.vacuum_factor,
        )
        details = {
            "key_length": max(self.length(m), 0),
            "test_fraction": self.sampling.gamma,
            "renyi_s": self.sampling.s,
            "table": table,
        }
        multipliers = (y - m - self.rounding_margin / 2) / divisor
        return Bound(
            *self.rates(solution),
            solution.solver,
            solution.iterations,
            self.problem.cutoff,
            Certificate(solution.bracket.factors, multipliers),
            details=details,
        )
