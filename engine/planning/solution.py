"""Solve one scenario at one cutoff, and turn bounds on f into bounds on the rate."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.model.errors import InfeasibleError, SolverError
from engine.model.progress import Progress, Step
from engine.model.result import Array
from engine.model.scenario import Scenario
from engine.physics.channel import channel_of
from engine.physics.problem import (
    Problem,
    build_problem,
    outside_weight,
    wants_pass_constraint,
    weight_correction,
)
from engine.physics.regions import region_operator
from engine.physics.statistics import leakage, symbol_probabilities
from engine.planning.cutoff import clipped_photons
from engine.solver.certificate import GRADIENT_MARGIN, Bracket, certify
from engine.solver.frank_wolfe import frank_wolfe
from engine.solver.newton import Iterate, newton
from engine.solver.point import Point
from engine.solver.start import centre, first_guess, first_iterate

#: Newton aims for this gap, in bits.
TOLERANCE = 1e-10
#: A Newton gap above this, in bits, is reported as loose.
LOOSE_GAP = 1e-8
#: Frank-Wolfe stops at this gap, relative to the rate.
FRANK_WOLFE_TOLERANCE = 2e-3
#: Bits taken off every lower bound, for the rounding of the pass rate and the leakage.
ALLOWANCE = 1e-12
#: Newton gives up on a tighter gap after checking this many converged iterates.
_PATIENCE = 6
_LN2 = math.log(2)


@dataclass(frozen=True, eq=False)
class Solution:
    """Checked bounds at one cutoff."""

    scenario: Scenario
    problem: Problem
    bracket: Bracket
    #: The solver's last checked point.
    point: Point
    solver: str
    iterations: int
    #: Bits per sent symbol that come off f.
    cost: float

    @property
    def cutoff(self) -> int:
        """The photon cutoff."""
        return self.problem.shape[1] - 1

    @property
    def lower(self) -> float:
        """The signed rate that the certificate proves."""
        return self.bracket.lower / _LN2 - self.cost - ALLOWANCE

    @property
    def upper(self) -> float:
        """The signed rate against the best attack found."""
        return self.bracket.upper / _LN2 - self.cost

    @property
    def gap(self) -> float:
        """Upper minus lower."""
        return self.upper - self.lower


def _probabilities_of_state(scenario: Scenario, factors: Array) -> Array:
    """P(z | x = 0) as the minimising state has it, which only `published` uses."""
    states, size, _ = factors.shape
    terms = (factors @ factors.mT).sum(axis=0) * region_operator(scenario, size)
    lag = np.arange(size)[:, None] - np.arange(size)
    return np.array([(terms * np.cos(2 * np.pi * z * lag / states)).sum() for z in range(states)])


def cost(scenario: Scenario, factors: Array) -> float:
    """p_pass δ_EC, and the correction for the weight beyond the cutoff where there is one."""
    if scenario.accounting == "published":
        probabilities = _probabilities_of_state(scenario, factors)
    else:
        probabilities = symbol_probabilities(scenario)
    bits = float(probabilities.sum()) * leakage(probabilities, scenario.beta)
    if scenario.accounting == "cutoff-free":
        bits += weight_correction(outside_weight(scenario, factors.shape[1] - 1), scenario.states)
    return bits


def _failure(scenario: Scenario, cutoff: int) -> SolverError:
    if scenario.accounting != "cutoff-free" and clipped_photons(scenario, cutoff) > 1e-3:
        return InfeasibleError(
            f"cutoff: no state of at most {cutoff} photons reproduces these values, so no rate "
            "can be given; raise the cutoff or use auto"
        )
    noise = channel_of(scenario).noise_photons
    if noise < 1e-9 or scenario.xi < 1e-6:
        return SolverError(
            f"xi: the excess noise at Bob ({noise:.1e} photons) is too small to resolve in double "
            "precision; enter the top of its confidence interval, or 0 for a noiseless channel"
        )
    return SolverError(f"cutoff: the solver found no checked bound at cutoff {cutoff}; try another")


def _centre(scenario: Scenario, problem: Problem) -> Point | None:
    with contextlib.suppress(np.linalg.LinAlgError):
        return centre(problem, first_guess(scenario, problem))
    return None


def _checked(
    scenario: Scenario, problem: Problem, point: Point, solver: str, best: Solution | None
) -> Solution | None:
    """`best`, improved by whatever `point` proves."""
    try:
        bracket = certify(problem, point)
    except np.linalg.LinAlgError:
        return best
    if bracket is None:
        return best
    bracket = bracket.merged(best.bracket) if best else bracket
    return Solution(scenario, problem, bracket, point, solver, 0, cost(scenario, point.factors))


def _step(method: str, problem: Problem, count: int, best: Solution | None) -> Step:
    lower, upper = (best.lower, best.upper) if best else (-math.inf, math.inf)
    return Step(method, problem.shape[1] - 1, count, lower, upper)


def _run_newton(
    scenario: Scenario, problem: Problem, start: Iterate, tolerance: float, progress: Progress
) -> Solution | None:
    target = max(0.3 * tolerance * _LN2, 3 * GRADIENT_MARGIN * start.degree)
    best, history, checks = None, [start], 0
    for iterate in newton(problem, start, target):
        history.append(iterate)
        if iterate.complementarity < 3 * target:
            best, checks = _checked(scenario, problem, iterate.point, "Newton", best), checks + 1
        progress(_step("newton", problem, len(history) - 1, best))
        if checks == _PATIENCE or (best and best.bracket.gap < 3.5 * target):
            break
    for iterate in reversed(history):  # After a stall, an earlier iterate may prove more.
        if best and best.bracket.gap < max(iterate.complementarity, 3.5 * target):
            break
        best = _checked(scenario, problem, iterate.point, "Newton", best)
    if best is None or best.lower == -math.inf:
        return None
    return replace(best, iterations=len(history) - 1)


def _problems(scenario: Scenario, cutoff: int) -> Iterator[tuple[Problem, Point]]:
    """The problem with a start; then the same without the pass rate, which is still a bound."""
    for pass_constraint in (True, False) if wants_pass_constraint(scenario) else (False,):
        problem = build_problem(scenario, cutoff, pass_constraint)
        if start := _centre(scenario, problem):
            yield problem, start


def solve_newton(
    scenario: Scenario, cutoff: int, progress: Progress, tolerance: float = TOLERANCE
) -> Solution:
    """Step 1 by Newton, and step 2."""
    best = None
    for problem, start in _problems(scenario, cutoff):
        found = _run_newton(scenario, problem, first_iterate(problem, start), tolerance, progress)
        if found and best:
            # Only the first problem's attack meets every constraint, so the upper bound is its.
            better = found if found.lower > best.lower else best
            found = replace(better, bracket=replace(better.bracket, upper=best.bracket.upper))
        best = found or best
        if best and best.gap <= max(LOOSE_GAP, 10 * tolerance):
            break
    if best is None:
        raise _failure(scenario, cutoff)
    return best


def solve_frank_wolfe(
    scenario: Scenario, cutoff: int, backend: str, progress: Progress
) -> Solution:
    """Step 1 by Frank-Wolfe, and step 2 at every iteration."""
    for problem, start in _problems(scenario, cutoff):
        best, count = None, 0
        try:
            for count, point in enumerate(frank_wolfe(problem, start, backend), 1):
                best = _checked(scenario, problem, point, f"Frank-Wolfe ({backend})", best)
                progress(_step("frank-wolfe", problem, count, best))
                if best and best.gap < max(FRANK_WOLFE_TOLERANCE * abs(best.upper), TOLERANCE):
                    break
        except (SolverError, np.linalg.LinAlgError) as error:
            if best is None:  # Otherwise the bounds so far stand.
                raise SolverError(str(error)) from None
        if best and best.lower > -math.inf:
            return replace(best, iterations=count)
    raise _failure(scenario, cutoff)
