"""`finite`: the key length of a real block.

`terms` and `condition` are the proof. `design` only proposes a table, and this module runs the two.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.model.errors import SolverError
from engine.model.result import KeyRate
from engine.model.scenario import MAX_CUTOFF
from engine.proofs import cutoff as cutoffs
from engine.proofs.cutoff import STRIDE
from engine.proofs.finite.condition import Condition, KeyOperators, not_proved
from engine.proofs.finite.design import (
    Design,
    design_table,
    explore,
    negligible_tail,
    rough_guess,
)
from engine.proofs.finite.terms import PerAnnouncement, Sampling
from engine.proofs.proof import LN2, TOLERANCE, Bound, Guess, SolveOptions, Task, is_close_enough
from engine.solver.minimise import Solution, by_frank_wolfe, by_newton
from engine.solver.point import made_feasible
from engine.solver.start import centre

#: A higher cutoff is tried while more than this share of the key is lost.
_SHORTFALL = 2.5e-3


def _by_frank_wolfe(condition: Condition, options: SolveOptions) -> Solution | None:
    problem, rates = condition.problem, condition.rates
    guess = rough_guess(condition.task, problem)
    start = made_feasible(problem, guess) or centre(problem, guess)
    watch = options.watch("frank-wolfe", problem.cutoff, rates)
    assert options.frank_wolfe
    if start is None:
        return None
    return by_frank_wolfe(
        problem, start, options.frank_wolfe, watch, lambda s: is_close_enough(*rates(s))
    )


def _proved(condition: Condition, solution: Solution | None) -> Bound:
    if solution is None:
        raise not_proved(condition.problem.cutoff, "the score table could not be proved")
    return condition.bound(solution)


def _by_newton(condition: Condition, design: Design, options: SolveOptions) -> Solution | None:
    problem, near = condition.problem, design.fit.restart
    multipliers = near.point.multipliers[: len(problem.names)]
    near = replace(near, point=replace(near.point, multipliers=multipliers))
    watch = options.watch("newton", problem.cutoff, condition.rates)
    return by_newton(problem, rough_guess(condition.task, problem), TOLERANCE, watch, near)


def _rising_cutoffs(task: Task, coarse: int) -> Sequence[int]:
    if task.cutoff:
        return [task.cutoff]
    top, first = MAX_CUTOFF[task.protocol.states], max(12, coarse + STRIDE)
    return sorted({min(first + strides * STRIDE, top) for strides in (0, 1, 2, 4, 7)})


class Finite:
    """A `Proof`. Every cutoff is valid, and a small one only loses key."""

    def bound(self, task: Task, options: SolveOptions) -> Bound:
        """Raise the cutoff while the table proves clearly less than the plain design promises."""
        coarse, fine = self.search_cutoffs(task)
        plan = explore(task, coarse, options, fallback=fine)
        wanted = plan.rate - _SHORTFALL * abs(plan.rate)
        proofs: list[tuple[Bound, Condition]] = []
        failure, reached = None, -math.inf
        for cutoff in (ladder := _rising_cutoffs(task, coarse)):
            try:
                design, condition = design_table(task, plan.sampling, cutoff, options)
                before, reached = reached, design.rate
                has_settled = reached - before < _SHORTFALL * abs(reached)
                is_enough = plan.rate <= 0 or reached >= wanted or has_settled
                if not is_enough and cutoff != ladder[-1]:
                    continue
                proofs.append(
                    (_proved(condition, _by_newton(condition, design, options)), condition)
                )
            except (SolverError, np.linalg.LinAlgError) as error:
                failure, reached = error, -math.inf
                continue
            if reached <= 0 or proofs[-1][0].lower >= (1 - _SHORTFALL) * reached or len(proofs) > 2:
                break
        if not proofs:
            raise SolverError.of(
                "table-not-proved",
                "cutoff: no score table could be proved ({cause}); try another",
                "cutoff",
                cause=str(failure),
            )
        bound, condition = max(proofs, key=lambda proof: proof[0].lower)
        return (
            _proved(condition, _by_frank_wolfe(condition, options))
            if options.frank_wolfe
            else bound
        )

    def recheck(self, task: Task, first: KeyRate, options: SolveOptions) -> Bound | None:
        """The minimum of the finished table, which must come out at 0."""
        if first.table is None or first.cutoff is None:
            return None
        table = first.table
        sampling = Sampling(first.test_fraction, first.renyi_s, task.protocol.states)
        rings = np.array(table.ring_scores) + sampling.penalty
        scores = PerAnnouncement(table.scores, table.discarded_score, rings)
        excess = scores.mapped(lambda bits: np.expm1(sampling.s * LN2 * bits))
        operators = KeyOperators.of(task.protocol, first.cutoff)
        condition = Condition.of(task, sampling, excess, operators, lambda _: table.t)
        return _proved(condition, _by_frank_wolfe(condition, options))

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """The requirements on the user's system are listed in `model/requirements.py`."""
        return (
            "No photon cutoff and no Gaussian channel are assumed in the proof.",
            "This is a plan, for the counts that a Gaussian channel with these values gives. Only "
            "a block's own counts (qkdplan key-length) size its key.",
        )

    def search_cutoffs(self, task: Task) -> tuple[int, int]:
        """Both hold Bob's state, or the tests' counts could not be met."""
        least = cutoffs.fitting_cutoff(task.seen, negligible_tail(task))
        return cutoffs.search_cutoffs(replace(task, cutoff=None), least)

    def estimate(self, task: Task, cutoff: int, options: SolveOptions) -> Guess:
        """The design alone. Without key it is per key symbol, which tests cannot raise to 0."""
        plan = explore(task, cutoff, options, fallback=cutoff + STRIDE)
        if plan.rate > 0:
            return Guess(plan.rate, plan.design.rate_for)
        share = 1 - plan.design.sampling.gamma
        return Guess(
            plan.rate / (1 - plan.sampling.gamma), lambda t: plan.design.rate_for(t) / share
        )
