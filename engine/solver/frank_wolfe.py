"""Frank-Wolfe with a line search: Algorithm 1 of Kanitschar and Pacher.

States are ρ = L₀ W L₀ᵀ, where L₀ is the start's factor, so that the linear SDP is well scaled.
"""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dtrtrs

from engine.model.errors import SolverError
from engine.model.result import Array
from engine.solver.objective import evaluate, symmetric
from engine.solver.point import Point, constraint_basis, flatten, largest_step, split
from engine.solver.problem import Problem

MAX_ITERATIONS = 60


def _step_failed(backend: str, cause: object) -> SolverError:
    template = "{backend} failed on a Frank-Wolfe step: {cause}"
    return SolverError.of(SolverError.default_code, template, backend=backend, cause=str(cause))


class _LinearStep:
    """min c·v over the feasible set, built once with c as a parameter. One thread owns it."""

    def __init__(self, problem: Problem, basis: Array, inside: Array, backend: str) -> None:
        import cvxpy  # It takes a second to import, and only Frank-Wolfe needs it.

        states, size, _ = problem.shape
        parts = [cvxpy.Variable((size, size), PSD=True).flatten("C") for _ in range(states)]
        if len(problem.slack_limits):
            parts.append(cvxpy.Variable(len(problem.slack_limits), nonneg=True))
        self._v = cvxpy.hstack(parts)
        self._cost = cvxpy.Parameter(len(inside))
        self._equality = basis.T @ self._v == inside @ basis
        self._sdp = cvxpy.Problem(cvxpy.Minimize(self._cost @ self._v), [self._equality])
        self._backend = backend
        # Every answer is checked afterwards, so an inaccurate one does no harm.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")

    def solve(self, cost: Array) -> tuple[Array, Array]:
        """The minimiser, and the multipliers u that make cost − basis·u positive."""
        self._cost.value = cost
        try:
            self._sdp.solve(solver=self._backend.upper())
        except Exception as error:  # MOSEK's errors share no base class with cvxpy's.
            raise _step_failed(self._backend, error) from None
        if self._v.value is None or self._equality.dual_value is None:
            raise _step_failed(self._backend, self._sdp.status)
        return self._v.value, -self._equality.dual_value


def _gradient(problem: Problem, start: Point, state: Array) -> tuple[Array, Array]:
    """The state's factor, and the gradient with respect to the flattened (W, slacks)."""
    root = np.linalg.cholesky(split(problem, state)[0])
    factors, inverse = start.factors @ root, np.linalg.inv(root)
    gradient = inverse.mT @ evaluate(problem.key_map, factors, problem.reward).gradient @ inverse
    return factors, flatten(symmetric(gradient), 0 * start.slacks)


def _line_search(problem: Problem, start: Point, state: Array, direction: Array) -> float:
    """The step that minimises f along `direction`, stopping short of the cone's boundary."""
    from scipy.optimize import brentq

    (blocks, slacks), (towards, towards_slacks) = split(problem, state), split(problem, direction)
    inverse = np.linalg.inv(np.linalg.cholesky(blocks))
    changes = np.linalg.eigvalsh(inverse @ towards @ inverse.mT), towards_slacks / slacks
    end = 0.99 * min(1.0, largest_step(*changes))

    def slope(step: float) -> float:
        return float(_gradient(problem, start, state + step * direction)[1] @ direction)

    if slope(0) >= 0:
        return 0.0
    return end if slope(end) <= 0 else float(brentq(slope, 0, end, rtol=1e-3, disp=False))


def frank_wolfe(problem: Problem, start: Point, backend: str) -> Iterator[Point]:
    """Feasible states with falling f, each with the multipliers of its linear SDP.

    `start` must be strictly feasible. No point is a bound until `certify` has checked it.
    """
    basis, triangle, _ = constraint_basis(problem, start)
    state = flatten(np.broadcast_to(np.eye(problem.shape[1]), problem.shape), start.slacks**0)
    linear_step = _LinearStep(problem, basis, state, backend)
    for count in range(MAX_ITERATIONS):
        try:
            factors, gradient = _gradient(problem, start, state)
            along = gradient @ basis
            free = gradient - basis @ along
            scale = max(float(np.linalg.norm(free)), 1e-300)
            vertex, multipliers = linear_step.solve(free / scale)
            direction = vertex - state
            direction -= basis @ (direction @ basis)  # The solver's residual must not pile up.
            step = _line_search(problem, start, state, direction)
        except (SolverError, np.linalg.LinAlgError) as error:
            if count:  # The earlier points remain valid.
                return
            raise (
                error if isinstance(error, SolverError) else _step_failed(backend, error)
            ) from None
        y = dtrtrs(triangle, along + scale * multipliers)[0]
        yield Point(factors, start.slacks * split(problem, state)[1], y)
        if step == 0:
            return
        state = state + step * direction
