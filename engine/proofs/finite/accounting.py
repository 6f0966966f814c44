"""`finite`: finds a score table for a block, and proves it."""

from dataclasses import replace

import numpy as np

from engine.model.notices import Notice
from engine.model.result import KeyRate
from engine.proofs import cutoff as cutoffs
from engine.proofs.cutoff import STRIDE
from engine.proofs.finite.condition import Condition, KeyOperators
from engine.proofs.finite.design import rough_guess
from engine.proofs.finite.sampling import explore, negligible_tail
from engine.proofs.finite.tables import LOOSE_SHORTFALL, FittedTable, best_table, is_near, refitted
from engine.proofs.finite.terms import PerAnnouncement, Sampling
from engine.proofs.proof import LN2, Bound, Guess, SolveOptions, Task, is_close_enough
from engine.solver.minimise import Solution, by_frank_wolfe
from engine.solver.point import made_feasible
from engine.solver.start import centre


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


def _loose_table(task: Task, proved: float, promised: float) -> tuple[Notice, ...]:
    if promised <= 0 or is_near(task, proved, promised, LOOSE_SHORTFALL):
        return ()
    template = (
        "The bound is valid but loose: the score table proves {proved:.3g} bit per quantum symbol, "
        "and a sharper bound on Eve's states of many photons might reach {promised:.3g}."
    )
    return (Notice.of("loose-table", template, proved=proved, promised=promised),)


class Finite:
    """A `Proof`. Every cutoff is valid, and a small one only loses key."""

    def bound(self, task: Task, options: SolveOptions) -> Bound:
        """The best table found. A drag starts from the last one."""
        last = options.memory.get(FittedTable)
        notices: tuple[Notice, ...] = ()
        if not (proved := last and refitted(task, last, options)):
            coarse, fine = self.search_cutoffs(task)
            plan = explore(task, coarse, options, fallback=fine)
            proved = best_table(task, plan, options)
            notices = _loose_table(task, proved.rate, plan.rate)
        options.memory[FittedTable] = proved.table
        condition, bound = proved.table.condition, proved.bound
        if options.frank_wolfe:
            bound = condition.bound(_by_frank_wolfe(condition, options))
        return replace(bound, notices=notices)

    def recheck(self, task: Task, first: KeyRate, options: SolveOptions) -> Bound | None:
        """Minimise the finished table's condition again. For a valid table that gives 0."""
        if first.table is None or first.cutoff is None:
            return None
        table = first.table
        sampling = Sampling(first.test_fraction, first.renyi_s, task.protocol.states)
        rings = np.array(table.ring_scores) + sampling.penalty
        scores = PerAnnouncement(table.scores, table.discarded_score, rings)
        excess = scores.mapped(lambda bits: np.expm1(sampling.s * LN2 * bits))
        operators = KeyOperators.of(task.protocol, first.cutoff, table.mu)
        condition = Condition.of(task, sampling, excess, operators, lambda _: table.t)
        return condition.bound(_by_frank_wolfe(condition, options))

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """The requirements on the user's system are listed in `model/requirements.py`."""
        return (
            "No photon cutoff and no Gaussian channel are assumed in the proof.",
            "This is a plan, for the counts that a Gaussian channel with these values gives. Only "
            "a block's own counts (qkdplan key-length) size its key.",
        )

    def search_cutoffs(self, task: Task) -> tuple[int, int]:
        """Both must hold Bob's state, or no state could give the tests' expected counts."""
        least = cutoffs.fitting_cutoff(task.seen, negligible_tail(task))
        return cutoffs.search_cutoffs(replace(task, cutoff=None), least)

    def estimate(self, task: Task, cutoff: int, options: SolveOptions) -> Guess:
        """The rate of the fit, without its proof.

        A negative rate is given per key symbol, or a search would raise it by testing every symbol.
        """
        plan = explore(task, cutoff, options, fallback=cutoff + STRIDE)
        if plan.rate > 0:
            return Guess(plan.rate, plan.design.rate_for)
        share = 1 - plan.design.sampling.gamma
        return Guess(
            plan.rate / (1 - plan.sampling.gamma), lambda t: plan.design.rate_for(t) / share
        )
