"""Finding a table that proves nearly all the key that the plain fit promises.

Nothing here is part of the proof. Each table is fitted by a `Recipe`, and then proved by
`condition`, so a poor recipe only loses key.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.model.errors import SolverError
from engine.model.result import Array
from engine.model.scenario import MAX_CUTOFF
from engine.proofs.cutoff import STRIDE
from engine.proofs.finite.condition import MU, Condition, KeyOperators, lifting_cost, not_proved
from engine.proofs.finite.design import Design, fitted, frequencies_of, rough_guess
from engine.proofs.finite.sampling import USUAL_FALLOFF, SamplingChoice, falloff_between, improved
from engine.proofs.finite.tail import with_tail
from engine.proofs.finite.terms import Sampling
from engine.proofs.proof import TOLERANCE, Bound, SolveOptions, Task
from engine.solver.minimise import by_newton
from engine.solver.point import Point

#: Nats that the quick recipe gives Eve on the two highest Fock states. On most links that makes
#: the scores fall steeply enough for the bound beyond the cutoff.
TOP_FOCK_REWARD_NATS = 30.0
#: The share of the promised key that a table may lose, and the least gain that is worth a fit.
_SHORTFALL, _LEAST_GAIN = 2.5e-3, 5e-4
#: A table that loses more than this share is called loose.
LOOSE_SHORTFALL = 0.01
#: The thorough recipe rewards Eve with this multiple of the last table's G Gᵀ/t.
_COUPLING_RESERVE = 1.5
_MAX_ROUNDS = 6
_FAILURES = (SolverError, np.linalg.LinAlgError)


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to fit a table."""

    sampling: Sampling
    cutoff: int
    #: μ, times the number of grades.
    mu: float
    #: What the fit gives Eve below the cutoff, to cover G Gᵀ/t.
    reward: Array
    #: With a t, the fit includes Eve's weight beyond the cutoff. Without, t is chosen afterwards.
    t: float | None = None
    #: As in `SamplingChoice`. It is learnt from one fit to the next.
    falloff: float = USUAL_FALLOFF


@dataclass(frozen=True, eq=False)
class FittedTable:
    """The ratios that a recipe gave, and the condition that must prove them."""

    recipe: Recipe
    design: Design
    condition: Condition


@dataclass(frozen=True, eq=False)
class ProvedTable:
    """A fitted table, with its scores shifted until it is valid."""

    table: FittedTable
    bound: Bound

    @property
    def rate(self) -> float:
        """The proved rate."""
        return self.bound.lower


def _needed_multiplier_cap(design: Design) -> float:
    """The highest of Alice's multipliers, but for those whose weight is too small to cost key."""
    weights = design.task.protocol.constellation.weights()
    y = design.fit.point.multipliers[: len(weights)]
    return float(y[weights * y > 1e-5 * design.task.seen.information].max(initial=0.5))


def _fit(
    task: Task, recipe: Recipe, options: SolveOptions, near: FittedTable | None = None
) -> FittedTable:
    protocol = task.protocol
    operators = KeyOperators.of(protocol, recipe.cutoff, recipe.mu / protocol.regions.grades)
    frequencies = frequencies_of(task, recipe.sampling, recipe.cutoff, operators.lowered)
    frequencies = frequencies.rewarding(recipe.reward)
    if recipe.t:
        lifting = len(operators.kept) * lifting_cost(protocol, operators.mu)
        ratio = max(1 + near.design.excess.rings.max(), 1) if near else 1
        frequencies = with_tail(frequencies, protocol, 1.02 * ratio * (recipe.t + lifting))
    design = fitted(task, recipe.sampling, frequencies, options, near.design if near else None)
    cap = _needed_multiplier_cap(design) + 3.5

    def choose_t(tail_margin: float) -> float:
        return recipe.t or max(tail_margin - cap, tail_margin / 2, 0.5)

    return FittedTable(
        recipe, design, Condition.of(task, recipe.sampling, design.excess, operators, choose_t)
    )


def _fit_with_margin(
    task: Task, recipe: Recipe, options: SolveOptions, near: FittedTable | None = None
) -> FittedTable:
    """`_fit`. If the quick recipe leaves too small a tail margin, its reward is raised once."""
    table = _fit(task, recipe, options, near)
    if recipe.t or table.condition.multiplier_cap > _needed_multiplier_cap(table.design):
        return table
    return _fit(task, replace(recipe, reward=1.5 * recipe.reward), options, table)


def _prove(table: FittedTable, options: SolveOptions) -> ProvedTable:
    """Prove a table. Newton's method starts from the attack that the fit found."""
    condition, near = table.condition, table.design.fit.restart
    problem, none = condition.problem, np.zeros(0)
    point = Point(near.point.factors, none, near.point.multipliers[: len(problem.names)])
    watch = options.watch("newton", problem.cutoff, condition.rates)
    guess = rough_guess(condition.task, problem)
    solution = by_newton(
        problem, guess, TOLERANCE, watch, replace(near, point=point, z_slacks=none)
    )
    return ProvedTable(table, condition.bound(solution))


def is_near(task: Task, rate: float, target: float, shortfall: float) -> bool:
    """Whether `rate` misses `target` by at most that share.

    A key that has almost run out is held to a share of the mutual information instead. Without
    key, only a bound that is far too low is worth more work.
    """
    scale = max(target, 0.05 * task.seen.information)
    return rate >= target - (shortfall * scale if target > 0 else 0.2 * max(scale, -target))


def _quick_tables(
    task: Task,
    plan: SamplingChoice,
    cutoff: int,
    options: SolveOptions,
    *,
    even_if_poor: bool = False,
) -> Iterator[ProvedTable]:
    highest = np.diag(np.arange(cutoff + 1) >= cutoff - 1).astype(float)
    recipe = Recipe(plan.sampling, cutoff, MU, TOP_FOCK_REWARD_NATS * highest)
    with contextlib.suppress(*_FAILURES):
        table = _fit_with_margin(task, recipe, options)
        if even_if_poor or is_near(task, table.design.rate, plan.rate, _SHORTFALL):
            yield _prove(table, options)


def _next_recipe(table: FittedTable, last: FittedTable) -> Recipe:
    """It has t = ‖G‖, which balances the cost of the coupling below and beyond the cutoff."""
    coupling, design, sampling = table.condition.coupling, table.design, table.recipe.sampling
    t = max(math.sqrt(np.linalg.eigvalsh(coupling)[-1]), 0.1)
    better = improved(design, falloff_between(last.design, design, table.recipe.falloff))
    if not is_near(design.task, design.rate, better.rate, _LEAST_GAIN):
        sampling = better.sampling
    reward = _COUPLING_RESERVE * coupling / t
    return replace(table.recipe, sampling=sampling, reward=reward, t=t, falloff=better.falloff)


def _thorough_tables(task: Task, recipe: Recipe, options: SolveOptions) -> Iterator[ProvedTable]:
    """Tables at one cutoff, until γ, s and t have settled and one proves what its fit promised."""
    with contextlib.suppress(*_FAILURES):
        table = _fit(task, recipe, options)
        recipe = _next_recipe(table, table)
        for rounds_left in reversed(range(_MAX_ROUNDS)):
            last, table = table, _fit(task, recipe, options, table)
            recipe = _next_recipe(table, last)
            if recipe.sampling is table.recipe.sampling or rounds_left < 2:
                yield (proved := _prove(table, options))
                if is_near(task, proved.rate, table.design.rate, _SHORTFALL):
                    return


def _rising_cutoffs(task: Task, coarse: int) -> list[int]:
    if task.cutoff:
        return [task.cutoff]
    top, first = MAX_CUTOFF[task.protocol.states], max(12, coarse + STRIDE)
    # 8PSK and soft decisions each make a fit about four times as slow.
    most = 4 - (task.protocol.states > 4) - (task.protocol.regions.grades > 1)
    return sorted({min(first + strides * STRIDE, top) for strides in (0, 1, 2, most)})


def best_table(task: Task, plan: SamplingChoice, options: SolveOptions) -> ProvedTable:
    """The quick recipe if it will do, and else the thorough one at rising cutoffs.

    A loose table gains unevenly from one cutoff to the next, so after the second it goes to the
    highest. That keeps the rates of neighbouring links in order.
    """
    cutoffs = _rising_cutoffs(task, plan.design.frequencies.problem.cutoff)
    found = list(_quick_tables(task, plan, cutoffs[0], options))
    if found and is_near(task, found[0].rate, plan.rate, _SHORTFALL):
        return found[0]
    # A lossy detector hardly couples low Fock states to high ones, so a small μ costs nothing.
    mu = MU * max(task.protocol.detector.transmittance**2, 0.01)
    recipe, reached, is_loose = Recipe(plan.sampling, 0, mu, np.zeros(1), t=1.0), -math.inf, False
    for cutoff in cutoffs:
        if is_loose and cutoff in cutoffs[2:-1]:
            continue
        recipe = replace(recipe, cutoff=cutoff, reward=np.zeros((cutoff + 1, cutoff + 1)))
        tables = list(_thorough_tables(task, recipe, options))
        if tables := tables or list(_quick_tables(task, plan, cutoff, options, even_if_poor=True)):
            found.append(best := max(tables, key=lambda proved: proved.rate))
            is_loose = not is_near(task, best.rate, plan.rate, LOOSE_SHORTFALL)
            has_settled = not is_loose and is_near(task, reached, best.rate, 2 * _LEAST_GAIN)
            if plan.rate <= 0 or has_settled or is_near(task, best.rate, plan.rate, _SHORTFALL):
                break
            recipe = replace(best.table.recipe, mu=mu, t=best.table.recipe.t or 1.0)
            reached = best.rate
    if not found:
        raise not_proved(cutoffs[-1], "no score table could be proved")
    return max(found, key=lambda proved: proved.rate)


def refitted(task: Task, last: FittedTable, options: SolveOptions) -> ProvedTable | None:
    """The last table's recipe with updated γ and s. None if it proves less than it promises."""
    if task.block != last.design.task.block or task.cutoff != last.design.task.cutoff:
        return None
    with contextlib.suppress(*_FAILURES):
        better = improved(last.design, last.recipe.falloff)
        table = _fit_with_margin(
            task, replace(last.recipe, sampling=better.sampling), options, last
        )
        proved = _prove(table, options)
        if is_near(task, proved.rate, table.design.rate, _SHORTFALL):
            return proved
    return None
