"""Step 2: turn any proposed point into checked bounds. No solver's status is trusted.

f stands for the whole objective, with its linear term. It is convex and homogeneous of degree one,
so f(ρ) ≥ Tr ρ ∇f(L Lᵀ) for every ρ. If g_c − Σ_i y_i L_cᵀ A_i L_c ⪰ 0 in every block and Bᵀy ≤ 0,
then f ≥ b·y on the feasible set.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.model.result import Array
from engine.solver.objective import evaluate, value
from engine.solver.point import Point, made_feasible, triangular
from engine.solver.problem import Problem

#: The matrix inequality must hold by this much, to cover the error of g.
GRADIENT_MARGIN = 1e-13
#: The relative error allowed for in each term of Σ y_i Lᵀ A_i L and of b·y.
ROUNDING = 2e-15
#: The range of the repair's search, in nats.
_SMALLEST_REPAIR, _LARGEST_REPAIR = 1e-15, 1e3


@dataclass(frozen=True, eq=False)
class Bracket:
    """Bounds on min f in nats, with the certificate (L, y) of the lower one."""

    lower: float
    upper: float
    factors: Array
    multipliers: Array

    @property
    def gap(self) -> float:
        """Upper minus lower."""
        return self.upper - self.lower

    def merged(self, other: "Bracket") -> "Bracket":
        """The better of each bound."""
        better = self if self.lower >= other.lower else other
        return replace(better, upper=min(self.upper, other.upper))


def _is_positive(blocks: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(blocks)).all())
    except np.linalg.LinAlgError:
        return False


def _dual_slack(problem: Problem, factors: Array, gradient: Array, y: Array) -> Array:
    """g − Lᵀ (Σ y_i A_i) L, less diagonal matrices that dominate the errors of A and of g."""
    eye = np.eye(factors.shape[-1])
    spread = np.einsum("i,icnm->cn", np.abs(y), np.abs(problem.stated.operators))
    combined = (
        np.einsum("i,icnm->cnm", y, problem.stated.operators) + ROUNDING * spread[..., None] * eye
    )
    if problem.reward is not None:
        combined += ROUNDING * np.diag(np.abs(problem.reward).sum(axis=1))
    return gradient - factors.mT @ combined @ factors - GRADIENT_MARGIN * eye


def _repair(slack: Array, metric: Array) -> float:
    """A t with slack + t · metric ≻ 0, at most 2 % above the least one."""
    low, high = _SMALLEST_REPAIR, _LARGEST_REPAIR
    while high > 1.01 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if _is_positive(slack + middle * metric) else (middle, high)
    return 1.01 * high + _SMALLEST_REPAIR


def dual_value(problem: Problem, y: Array) -> float:
    """b·y, less the allowance for rounding and the most that a violated Bᵀy ≤ 0 could cost."""
    terms = problem.stated.values * y
    violation = problem.stated.slacks.T @ y + ROUNDING * np.abs(problem.stated.slacks.T) @ np.abs(y)
    penalty = np.maximum(violation, 0) @ problem.slack_limits
    return float(math.fsum(terms) - ROUNDING * np.abs(terms).sum() - penalty)


def certify(problem: Problem, proposal: Point) -> Bracket | None:
    """Checked bounds from a proposal, or None if it is not next to a feasible state.

    Without a feasible state b·y proves nothing: it grows without limit when there is none.
    """
    feasible = made_feasible(problem, proposal)
    if feasible is None:
        return None
    upper = value(problem.key_map, feasible.factors, problem.reward)
    factors = triangular(proposal.factors)
    gradient = evaluate(problem.key_map, factors, problem.reward).gradient
    y = proposal.multipliers @ problem.mixing
    slack = _dual_slack(problem, factors, gradient, y)
    checked = _is_positive(slack)
    if not checked:
        y = y - _repair(slack, factors.mT @ factors) * problem.identity
        checked = _is_positive(_dual_slack(problem, factors, gradient, y))
    lower = dual_value(problem, y) if checked else -math.inf
    return Bracket(lower, upper, factors, y) if lower <= upper else None
