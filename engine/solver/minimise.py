"""Run Newton or Frank-Wolfe on one problem, checking what they propose. All values are in nats."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from engine.solver.certificate import GRADIENT_MARGIN, Bracket, certify
from engine.solver.frank_wolfe import frank_wolfe
from engine.solver.newton import MAX_ITERATIONS, linearised, newton, recentre
from engine.solver.objective import value
from engine.solver.point import Point, refitted, residual
from engine.solver.problem import Problem
from engine.solver.start import centre, first_iterate
from engine.solver.system import Iterate
from engine.solver.warm import Trail

#: Half-way is where the complementarity has fallen to this share of its peak.
_HALFWAY = 0.03
NEWTON = "Newton"
#: Newton gives up on a tighter gap after checking this many converged iterates.
_MAX_CHECKS = 10
#: A start that need not be feasible gets this many iterations.
_QUICK_ITERATIONS = 30


@dataclass(frozen=True, eq=False)
class Solution:
    """Checked bounds on a problem's minimum."""

    problem: Problem
    bracket: Bracket
    #: The solver's last checked point.
    point: Point
    solver: str
    iterations: int = 0
    #: Newton's iterates, unless it only corrected a prediction.
    history: Sequence[Iterate] = ()

    def halfway(self) -> Iterate | None:
        """An iterate that is far enough from the boundary for a similar problem to start from."""
        level = _HALFWAY * max((iterate.complementarity for iterate in self.history), default=0)
        return next((it for it in reversed(self.history) if it.complementarity > level), None)

    def lagrangian(self, problem: Problem) -> float:
        """f + y·(b − A(ρ)) at this point: the minimum of a nearby problem, to first order."""
        point = self.point
        missing = residual(problem, problem.working.scaled(point.factors), point.slacks)
        nats = value(problem.key_map, point.factors, problem.reward)
        return nats + float(point.multipliers @ missing)

    def upper_bound_at_cutoff(self, cutoff: int) -> float:
        """An upper bound on the minimum at a lower cutoff, from this attack without its tail."""
        problem, kept = self.problem.truncated(cutoff), slice(cutoff + 1)
        feasible = refitted(
            problem, replace(self.point, factors=self.bracket.factors[:, kept, kept])
        )
        return value(problem.key_map, feasible.factors, problem.reward) if feasible else math.inf


#: Is called with each iteration's number, and the best bounds so far.
IterationCallback = Callable[[int, Solution | None], None]


def _improved(
    best: Solution | None, problem: Problem, point: Point, solver: str
) -> Solution | None:
    """`best`, with each bound replaced if `point` proves a better one."""
    try:
        bracket = certify(problem, point)
    except np.linalg.LinAlgError:
        return best
    if bracket is None:
        return best
    return Solution(problem, bracket.merged(best.bracket) if best else bracket, point, solver)


def _descend(
    problem: Problem, start: Iterate, target: float, watch: IterationCallback, limit: int
) -> Solution | None:
    best, history, checks = None, [start], 0
    for iterate in islice(newton(partial(linearised, problem), start, target), limit):
        history.append(iterate)
        if iterate.complementarity < 3 * target:
            best, checks = _improved(best, problem, iterate.point, NEWTON), checks + 1
        watch(len(history) - 1, best)
        if checks == _MAX_CHECKS or _is_tight(best, target):
            break
    for iterate in reversed(history if limit == MAX_ITERATIONS else ()):
        if _is_tight(best, max(iterate.complementarity / 3.5, target)):
            break  # After a stall, an earlier iterate may prove more.
        best = _improved(best, problem, iterate.point, NEWTON)
    if best is None or not best.bracket.lower > -math.inf:
        return None
    return replace(best, iterations=len(history) - 1, history=history)


def _is_tight(solution: Solution | None, target: float) -> bool:
    return solution is not None and solution.bracket.gap < 3.5 * target


def _from_any_start(
    problem: Problem, guess: Point, near: Iterate | None, target: float, watch: IterationCallback
) -> Solution | None:
    """From `near` or from the guess; if that is slow, from the centre of the feasible set."""
    quick = None
    with contextlib.suppress(np.linalg.LinAlgError):
        quick = _descend(
            problem, near or first_iterate(problem, guess), target, watch, _QUICK_ITERATIONS
        )
    if _is_tight(quick, 10 * target) or not (start := centre(problem, guess)):
        return quick
    slow = _descend(problem, first_iterate(problem, start), target, watch, MAX_ITERATIONS)
    return min(filter(None, (slow, quick)), key=lambda found: found.bracket.gap, default=None)


def _from_prediction(
    problem: Problem, point: Point, target: float, watch: IterationCallback
) -> Solution | None:
    start = Iterate.on_path(point, target / problem.degree)
    for count, (iterate, centred) in enumerate(
        recentre(partial(linearised, problem), start, target), 1
    ):
        found = _improved(None, problem, iterate.point, NEWTON) if centred else None
        watch(count, found)
        if found and _is_tight(found, target):
            return replace(found, iterations=count)
    return None


def by_newton(
    problem: Problem,
    guess: Point,
    gap: float,
    watch: IterationCallback,
    near: Iterate | None = None,
    trail: Trail | None = None,
) -> Solution | None:
    """Bounds about `gap` apart, or the best that were reached; None if there are none.

    It starts from the trail's prediction if that works, and extends the trail.
    """
    target = max(0.3 * gap, 3 * GRADIENT_MARGIN * problem.degree)
    predicted = trail.predict(problem, guess) if trail else None
    found = _from_prediction(problem, predicted, target, watch) if predicted else None
    found = found or _from_any_start(problem, guess, near, target, watch)
    if trail and found:
        steps = (
            recentre(partial(linearised, problem), found.history[-1], target)
            if found.history
            else ()
        )
        trail.record(next((step.point for step, centred in steps if centred), found.point), guess)
    return found


def by_frank_wolfe(
    problem: Problem,
    start: Point,
    backend: str,
    watch: IterationCallback,
    done: Callable[[Solution], bool],
) -> Solution | None:
    """Bounds that are checked at every iteration, until they are `done`."""
    best, count = None, 0
    for count, point in enumerate(frank_wolfe(problem, start, backend), 1):
        best = _improved(best, problem, point, f"Frank-Wolfe ({backend})")
        watch(count, best)
        if best and done(best):
            break
    return replace(best, iterations=count) if best and best.bracket.lower > -math.inf else None
