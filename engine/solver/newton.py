"""A primal-dual interior-point method on f itself, with a predictor and a corrector."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.solver.objective import evaluate
from engine.solver.point import Point, residual
from engine.solver.problem import Problem
from engine.solver.system import Direction, Iterate, Linearised, NewtonSystem

MAX_ITERATIONS = 80
MAX_RECENTRING_STEPS = 7
#: The share of the way to the cone's boundary that a step may go.
STEP_FRACTION = 0.97
#: Most problems are solved after this many iterations.
_SLOW = 12

Model = Callable[[Point], Linearised]


def linearised(problem: Problem, point: Point) -> Linearised:
    """The `Model` of a problem."""
    rows = problem.working.scaled(point.factors)
    return Linearised(
        evaluate(problem.key_map, point.factors, problem.reward),
        rows,
        problem.working.slacks * point.slacks,
        residual(problem, rows, point.slacks),
    )


def _corrected(
    system: NewtonSystem, mu: float, guess: Direction, weight: float
) -> tuple[Direction, float]:
    """The step towards `mu` that allows for the second order of `guess`, and its length."""
    step = system.direction(mu, guess, weight)
    return step, min(1.0, STEP_FRACTION * system.reach(step))


def newton(model: Model, start: Iterate, target: float) -> Iterator[Iterate]:
    """Iterates whose complementarity falls to `target` and stays there, until they stall.

    No iterate is a bound until `certify` has checked it.
    """
    iterate, length = start, 1.0
    for count in range(MAX_ITERATIONS):
        try:
            system = NewtonSystem(iterate, model(iterate.point))
            guess = system.direction(0.0)
            t = min(1.0, system.reach(guess, is_predictor=True))
            gap = iterate.complementarity
            second = np.vdot(guess.x, guess.z) + guess.x_slacks @ guess.z_slacks
            left = 1 - t + t * t * float(second) / gap
            # Centre more when the predictor gains little, or after a short step.
            centring = min(1.0, max(left**2, 0.01, (1 - length) ** 2))
            mu = max(centring * gap, target) / iterate.degree
            if count >= _SLOW:  # Eve's weight is still moving, and needs room to.
                mu = max(mu, min(0.1 * system.shortfall(), gap / iterate.degree))
            step, length = _corrected(system, mu, guess, 1.0)
            if length < 0.98:
                again = _corrected(system, mu, step, length)
                step, length = max(again, (step, length), key=lambda option: option[1])
            iterate = system.advance(step, length)
        except np.linalg.LinAlgError:
            return
        yield iterate


def recentre(model: Model, start: Iterate, target: float) -> Iterator[tuple[Iterate, bool]]:
    """A few steps towards the central point of complementarity `target`, and whether each is there.

    They end early if `start` is not near that point.
    """
    iterate, mu = start, target / start.degree
    for _ in range(MAX_RECENTRING_STEPS):
        try:
            system = NewtonSystem(iterate, model(iterate.point))
            guess = system.direction(mu)
            step, length = _corrected(system, mu, guess, min(1.0, system.reach(guess)) ** 2)
            iterate = system.advance(step, length)
        except np.linalg.LinAlgError:
            return
        yield iterate, length == 1 and system.size(step) < 0.2
        if length < 0.05:
            return
