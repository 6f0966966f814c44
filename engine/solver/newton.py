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
_USUAL_ITERATIONS = 12
#: A long step aims at this share of the complementarity, and is corrected so many times. It may go
#: closer to the boundary, and is taken only if at least `_LEAST_LONG_STEP` of it can be.
_LONG_STEP_AIM, _LONG_STEP_CORRECTIONS, _LONG_STEP_FRACTION, _LEAST_LONG_STEP = 0.01, 3, 0.99, 0.9

Model = Callable[[Point], Linearised]


def linearised(problem: Problem, point: Point) -> Linearised:
    """The problem, linearised at `point`."""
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


def _long_step(system: NewtonSystem, mu: float) -> tuple[Direction, float] | None:
    """Near the central path, repeated corrections converge, and no predictor is needed."""
    with np.errstate(over="ignore", invalid="ignore"):
        step = system.direction(mu)
        for _ in range(_LONG_STEP_CORRECTIONS):
            step = system.direction(mu, step)
    if not np.isfinite(step.x).all():
        return None
    length = min(1.0, _LONG_STEP_FRACTION * system.reach(step))
    return (step, length) if length > _LEAST_LONG_STEP else None


def _careful_step(
    system: NewtonSystem, iterate: Iterate, target: float, last_length: float, is_slow: bool
) -> tuple[Direction, float]:
    """Mehrotra's predictor and corrector."""
    guess = system.direction(0.0)
    t = min(1.0, system.reach(guess, is_predictor=True))
    gap = iterate.complementarity
    second = np.vdot(guess.x, guess.z) + guess.x_slacks @ guess.z_slacks
    left = 1 - t + t * t * float(second) / gap
    # Centre more when the predictor gains little, or after a short step.
    centring = min(1.0, max(left**2, 0.01, (1 - last_length) ** 2))
    mu = max(centring * gap, target) / iterate.degree
    if is_slow:  # Eve's weight is still moving, which it cannot do close to the boundary.
        mu = max(mu, min(0.1 * system.shortfall(), gap / iterate.degree))
    step, length = _corrected(system, mu, guess, 1.0)
    if length >= 0.98:
        return step, length
    return max(_corrected(system, mu, step, length), (step, length), key=lambda option: option[1])


def newton(model: Model, start: Iterate, target: float) -> Iterator[Iterate]:
    """Iterates whose complementarity falls to `target` and stays there, until they stall.

    No iterate is a bound until `certify` has checked it.
    """
    iterate, length = start, 1.0
    for count in range(MAX_ITERATIONS):
        try:
            system, is_slow = (
                NewtonSystem(iterate, model(iterate.point)),
                count >= _USUAL_ITERATIONS,
            )
            mu = max(_LONG_STEP_AIM * iterate.complementarity, target) / iterate.degree
            long = _long_step(system, mu) if length > _LEAST_LONG_STEP and not is_slow else None
            step, length = long or _careful_step(system, iterate, target, length, is_slow)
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
