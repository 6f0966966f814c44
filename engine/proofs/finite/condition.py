"""The proof of a score table, with no photon cutoff and no Gaussian assumption.

A score table is valid if f(ρ) − Tr σΓ ≥ 0 for every state with Alice's weights. This module bounds
that minimum m from below, and shifts the table by it. docs/finite-size.md has the proof.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from engine.model.errors import SolverError
from engine.model.result import Array, Certificate, ScoreTable
from engine.physics.cells import CELLS, envelope, weighted_cells
from engine.physics.observables import alice_weights, key_map
from engine.physics.regions import far_columns, kept_operator
from engine.proofs.finite.terms import Sampling, announced, charges
from engine.proofs.proof import ALLOWANCE, LN2, Bound, Task
from engine.solver.minimise import Solution
from engine.solver.problem import Problem

MU, ZETA, U = 0.05, 1e-11, 1e-9
#: Operators are computed on this many columns, and bounded beyond.
COLUMNS = 240
#: Nats taken off m for rounding.
MARGIN = 1e-9


def lower_region(region: Array) -> Array:
    """T = A (A + C Cᵀ/μ + ζ)⁻¹ A, for R₀'s first rows (A C). It has R₀ + μQ ⪰ T."""
    size = len(region)
    if not far_columns(*region.shape) / MU <= ZETA / 2:
        raise SolverError("cutoff: the far columns of the key region are not negligible")
    a, c = region[:, :size], region[:, size:]
    root = np.linalg.cholesky(a + c @ c.T / MU + ZETA * np.eye(size))
    half = solve_triangular(root, a, lower=True)
    return half.T @ half


@dataclass(frozen=True, eq=False)
class Condition:
    """What must be shown for one set of ratios."""

    task: Task
    sampling: Sampling
    #: r − 1 for each cell, for discarded and for kept.
    excess: Array
    #: Minimise f_T(ρ) − Tr σ(ΠΓΠ + G Gᵀ/t) under Alice's weights.
    problem: Problem
    t: float
    #: tail_margin − t: what it costs Eve to move weight beyond the cutoff.
    multiplier_cap: float
    margin: float
    #: How much G Gᵀ/t raises the most that a state can earn. It guides the design.
    coupling_cost: float

    @classmethod
    def of(
        cls,
        task: Task,
        sampling: Sampling,
        excess: Array,
        region: Array,
        t: float | None = None,
        multiplier_cap: float = 4.0,
    ) -> "Condition":
        """`region` is R₀ on the first rows and `COLUMNS` columns.

        Unless t is given, it leaves `multiplier_cap`, or half the tail_margin if that is less.
        """
        protocol, size = task.protocol, len(region)
        states, detector = protocol.states, protocol.detector
        scale = lambda_scale(sampling, excess)
        tests, (discarded, kept) = (
            sampling.gamma * excess[:-2],
            (1 - sampling.gamma) * excess[-2:],
        )
        witness = weighted_cells(CELLS, tests, detector, size, COLUMNS)
        witness += discarded * np.eye(size, COLUMNS)
        witness = (witness + (kept - discarded) * kept_operator(region, states)) / scale
        outermost = weighted_cells(CELLS, envelope(CELLS, tests), detector, size + 1, size + 1)
        far = (outermost[size, size] + max(discarded, kept)) / scale
        tail_margin = -far - states * MU * math.log(states / U)
        t = t or max(tail_margin - multiplier_cap, tail_margin / 2, 0.5)
        height = (np.abs(tests).max() + max(abs(discarded), abs(kept))) / scale
        g, beyond = witness[:, size:], height**2 * far_columns(size, COLUMNS)
        reward = witness[:, :size] + (g @ g.T + beyond * np.eye(size)) / t
        if not (np.isfinite(reward).all() and math.isfinite(tail_margin)):
            raise SolverError(f"cutoff: the score table is not finite at cutoff {size - 1}")
        weights = alice_weights(protocol, size)
        problem = Problem.of(key_map(lower_region(region), states), weights, weights, reward=reward)
        margin = MARGIN + 1e-15 * size * float(height + np.abs(reward).max())
        with_g, without = np.linalg.eigvalsh([reward, witness[:, :size]])[:, -1]
        return cls(task, sampling, excess, problem, t, tail_margin - t, margin, with_g - without)

    def minimum(self, multipliers: Array) -> float:
        """m, from a certificate's y."""
        weights = self.problem.stated.values
        return (
            float(weights @ np.minimum(multipliers, self.multiplier_cap))
            + math.log1p(-U)
            - self.margin
        )

    def scores(self, m: float) -> Array:
        """In bits, once every ratio is divided by 1 − Λm. That adds m to Γ."""
        sampling, shift = self.sampling, lambda_scale(self.sampling, self.excess) * m
        if not shift < 1:
            return self.excess * math.nan
        scores = (np.log1p(self.excess) - math.log1p(-shift)) / (sampling.s * LN2)
        scores[-1] -= sampling.penalty
        return scores

    def length(self, m: float) -> int:
        """The signed key length of a block with the expected counts."""
        task, gamma, block = self.task, self.sampling.gamma, self.task.block
        assert block
        shares = announced(task) * np.where(
            np.arange(len(self.excess)) < len(CELLS), gamma, 1 - gamma
        )
        scores = self.scores(m)
        rounding = ALLOWANCE + 1e-14 * float(shares @ np.abs(scores))
        leak = (1 - gamma) * task.seen.spent(task.protocol.reconciliation)
        bits = block.length * (float(shares @ scores) - leak - rounding)
        bits -= sum(charges(block, self.sampling.s))
        if not math.isfinite(bits):
            raise SolverError(f"cutoff: no key length follows at cutoff {self.problem.cutoff}")
        return math.floor(bits)

    def rates(self, solution: Solution) -> tuple[float, float]:
        """The rate that is proved, and the most that the attack found leaves to these ratios."""
        assert self.task.block
        bracket, n = solution.bracket, self.task.block.length
        if not bracket.lower > -math.inf:
            return -math.inf, math.inf
        most = min(bracket.upper, 0.5 / lambda_scale(self.sampling, self.excess))
        return self.length(self.minimum(bracket.multipliers)) / n, self.length(most) / n

    def bound(self, solution: Solution) -> Bound:
        """The valid table. Its y leaves half the margin to the matrix inequality."""
        assert self.task.block
        y = solution.bracket.multipliers
        m = self.minimum(y)
        scores = self.scores(m)
        constants = MU, ZETA, U, self.t, self.task.block.vacuum_factor
        table = ScoreTable(CELLS, scores[:-2], float(scores[-2]), (float(scores[-1]),), *constants)
        details = {
            "key_length": max(self.length(m), 0),
            "test_fraction": self.sampling.gamma,
            "renyi_s": self.sampling.s,
            "table": table,
        }
        certificate = Certificate(solution.bracket.factors, y - m - self.margin / 2)
        return Bound(
            *self.rates(solution),
            solution.solver,
            solution.iterations,
            self.problem.cutoff,
            certificate,
            details=details,
        )


def lambda_scale(sampling: Sampling, excess: Array) -> float:
    """Λ = (1 − γ) r_kept ω."""
    return float((1 - sampling.gamma) * (1 + excess[-1]) * sampling.chord)
