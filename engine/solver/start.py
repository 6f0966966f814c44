"""Where the solvers begin."""

import numpy as np
from scipy.linalg.lapack import dtrtrs

from engine.model.result import Array
from engine.solver.objective import evaluate
from engine.solver.point import Point, constraint_basis, flatten, largest_step, split, triangular
from engine.solver.problem import Problem
from engine.solver.system import Iterate

MAX_CENTRING_STEPS = 80


def first_guess(problem: Problem, factors: Array, spread: Array) -> Point:
    """The state of `factors`, made invertible by adding the weights `spread` to its diagonal."""
    states, size, _ = problem.shape
    thin = np.sqrt(np.broadcast_to(spread, (states, size)))[:, :, None] * np.eye(size)
    slacks = problem.slack_limits / (2 * states + 1)
    stacked = triangular(np.concatenate([factors, thin], axis=2))
    return Point(stacked, slacks, np.zeros(len(problem.names)))


def _ones(problem: Problem, point: Point) -> Array:
    return flatten(np.broadcast_to(np.eye(problem.shape[1]), problem.shape), point.slacks**0)


def centre(problem: Problem, point: Point) -> Point | None:
    """A strictly feasible point near the one of largest determinant, or None if none is found.

    These are Newton steps on −ln det alone, which cost a tenth of a step on f.
    """
    ones = _ones(problem, point)
    for _ in range(MAX_CENTRING_STEPS):
        try:
            q, _, target = constraint_basis(problem, point)
            step = ones + q @ (target - ones @ q)
            blocks, slacks = split(problem, step)
            length = min(1.0, 0.8 * largest_step(np.linalg.eigvalsh(blocks), slacks))
            if not length > 1e-12:
                return None
            point = point.moved(length * blocks, length * slacks)
        except np.linalg.LinAlgError:
            return None
        if length == 1 and step @ step < 2:
            return point
    return None


def first_iterate(problem: Problem, point: Point) -> Iterate:
    """Give a point the multipliers and the dual slack that put it nearest the central path."""
    states, size, _ = problem.shape
    q, t, _ = constraint_basis(problem, point)
    gradient = evaluate(problem.key_map, point.factors, problem.reward).gradient
    gradient = flatten(gradient, 0 * point.slacks)
    pull = np.linalg.norm(gradient - q @ (gradient @ q))
    mu = max(3 * float(pull) / np.sqrt(states * size), 1e-13)
    y = dtrtrs(t, (gradient - mu * _ones(problem, point)) @ q)[0]
    return Iterate.on_path(Point(point.factors, point.slacks, y), mu)
