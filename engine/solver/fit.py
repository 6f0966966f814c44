"""Minimise f plus a relative entropy from expected frequencies. It proves nothing.

Each frequency p_c = Tr σA_c is a soft constraint: with the ratio r_c = 1 + softness_c y_c,
it holds as r_c p_c = q_c. That of a ring of kept symbols has softness times the ring's entropy
taken off it, which is how f comes in.
The ratios stay variables of Newton's method, as a slack's dual would. Eliminating them stalls it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.model.result import Array
from engine.solver.minimise import IterationCallback
from engine.solver.newton import linearised, newton
from engine.solver.objective import ring_values
from engine.solver.point import Point, residual
from engine.solver.problem import Problem, congruent
from engine.solver.start import first_iterate
from engine.solver.system import Iterate, Linearised

#: A fit restarts its neighbour from the iterate whose gap was this many times the final one.
_RESTART_GAP_RATIO = 300


class Lagrangian(NamedTuple):
    """A fit's objective, and each ring's entropy, in nats."""

    value: float
    rings: Array


@dataclass(frozen=True, eq=False)
class Frequencies:
    """The soft constraints, beside the hard ones of `problem`."""

    problem: Problem
    #: A_c, of shape (count, D, D).
    operators: Array
    #: q_c.
    expected: Array
    softness: Array
    #: For each ring, the frequency that its entropy is taken off.
    ring_rows: NDArray[np.intp]
    #: A ring's entropy is F_j − Tr σO_j with these O_j. Their sum is part of the problem's reward.
    ring_offsets: Array
    #: What one unit of each of the problem's slacks adds to each frequency, and what it earns.
    slack_adds: Array
    slack_rewards: Array

    def rewarding(self, more: Array) -> "Frequencies":
        """The same, with `more` added to the problem's reward."""
        reward = more if self.problem.reward is None else self.problem.reward + more
        return replace(self, problem=replace(self.problem, reward=reward))

    def excess(self, point: Point) -> Array:
        """r_c − 1."""
        return self.softness * point.multipliers[len(self.problem.names) :]

    def linearised(self, point: Point) -> Linearised:
        """The fit's problem, linearised at `point`."""
        hard, ratios = linearised(self.problem, point), 1 + self.excess(point)
        rows = congruent(self.operators[:, None], point.factors)
        offsets = congruent(self.ring_offsets[:, None], point.factors)
        for row, gradient in zip(
            self.ring_rows, hard.objective.ring_gradients - offsets, strict=True
        ):
            rows[row] -= self.softness[row] * gradient
        slack_rows = self.slack_adds * point.slacks
        seen = np.einsum("icnn->i", rows) + slack_rows.sum(axis=1)
        rigid = np.zeros(len(hard.missing))
        return Linearised(
            hard.objective,
            np.concatenate([hard.rows, rows]),
            np.concatenate([hard.slack_rows, slack_rows]),
            np.concatenate([hard.missing, self.expected / ratios - seen]),
            compliance=np.concatenate([rigid, np.abs(seen) * self.softness / ratios]),
            headroom=np.concatenate([rigid + np.inf, ratios / self.softness]),
            weights=ratios[self.ring_rows],
            slack_rewards=self.slack_rewards * point.slacks,
        )

    def lagrangian(self, point: Point) -> Lagrangian:
        """The objective at `point`, which is exact to first order around a fit."""
        problem, excess = self.problem, self.excess(point)
        state = np.einsum("cnk,cmk->nm", point.factors, point.factors)
        rings = ring_values(problem.key_map, point.factors)
        f = rings.sum() - (0.0 if problem.reward is None else np.vdot(problem.reward, state))
        rings -= np.tensordot(self.ring_offsets, state)
        seen = np.tensordot(self.operators, state) + self.slack_adds @ point.slacks
        f -= self.slack_rewards @ point.slacks
        np.subtract.at(seen, self.ring_rows, self.softness[self.ring_rows] * rings)
        terms = (self.expected * np.log1p(excess) - excess * seen) / self.softness
        missing = residual(problem, problem.working.scaled(point.factors), point.slacks)
        return Lagrangian(
            float(f + point.multipliers[: len(missing)] @ missing + terms.sum()), rings
        )


@dataclass(frozen=True, eq=False)
class Fit:
    """The last point, and an earlier iterate that a similar fit can start from."""

    point: Point
    restart: Iterate
    iterations: int


def cold_start(frequencies: Frequencies, guess: Point) -> Iterate:
    """An iterate at `guess`, with every ratio at 1."""
    start = first_iterate(frequencies.problem, guess)
    multipliers = np.concatenate([start.point.multipliers, 0 * frequencies.softness])
    return replace(start, point=replace(start.point, multipliers=multipliers))


def fit(
    frequencies: Frequencies, start: Iterate, gap: float, watch: IterationCallback
) -> Fit | None:
    """The fit to about `gap`, or None if Newton's method stalls on the way."""
    if not frequencies.excess(start.point).min() > -1:
        return None
    restart = start
    for count, iterate in enumerate(newton(frequencies.linearised, start, gap / 3), 1):
        watch(count, None)
        if iterate.complementarity > _RESTART_GAP_RATIO * gap:
            restart = iterate
        if iterate.complementarity < gap and count > 1:
            return Fit(iterate.point, restart, count)
    return None
