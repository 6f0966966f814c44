"""Choosing a score table, γ and s. Nothing here is part of the proof: a poor choice only loses key.

The best ratios are the multipliers of a fit of the announcements; see docs/finite-size.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.errors import SolverError
from engine.model.parameters import PARAMETERS
from engine.model.result import Array
from engine.physics.cells import CELLS, cell_operators
from engine.physics.key_map import KeyMap
from engine.physics.observables import alice_weights, key_map_of
from engine.physics.regions import kept_operator, slice_operators
from engine.proofs.finite.condition import Condition, KeyOperators, not_proved
from engine.proofs.finite.terms import PerAnnouncement, Sampling, charges
from engine.proofs.moments import honest_guess
from engine.proofs.proof import ESTIMATE_ACCURACY, LN2, FiniteBlock, SolveOptions, Task
from engine.solver.fit import Fit, Frequencies, Lagrangian, cold_start, fit
from engine.solver.point import Point
from engine.solver.problem import Problem

#: Nats that Eve is given on the two highest Fock states, so that the table has a tail margin.
TOP_FOCK_REWARD_NATS = 30.0
#: γ and s are final once the next step would move each by less than this, in logarithms.
_SETTLED = 0.15
_MAX_ROUNDS = 8
#: Noise photons that the start has at least.
_LEAST_NOISE = 1e-4
#: An announcement that is less likely than this gets no ratio of its own.
_RARE = 1e-9


@dataclass(frozen=True, eq=False)
class Design:
    """The best ratios for one γ and s."""

    task: Task
    sampling: Sampling
    frequencies: Frequencies
    fit: Fit

    @property
    def excess(self) -> PerAnnouncement:
        """r − 1."""
        fitted = self.frequencies.excess(self.fit.point)
        rings = fitted[self.frequencies.ring_rows]
        return PerAnnouncement(fitted[: len(CELLS)], float(fitted[len(CELLS)]), rings)

    @cached_property
    def lagrangian(self) -> Lagrangian:
        """The fit's objective."""
        return self.frequencies.lagrangian(self.fit.point)

    @property
    def rate(self) -> float:
        """The expected rate."""
        return float(_rate(self.task, self.sampling, self.lagrangian.value))

    def rate_for(self, task: Task) -> float:
        """The expected rate of a nearby task, to first order."""
        own, count = self.frequencies.ring_rows - len(CELLS), len(task.seen.rings)
        # A threshold that crosses an edge removes the innermost ring, or adds one beside it.
        rows = np.concatenate([[0], own[np.arange(len(own) - count, len(own)).clip(0)]])
        frequencies = _frequencies(task, self.sampling, self.frequencies.problem.cutoff, rows=rows)
        return float(_rate(task, self.sampling, frequencies.lagrangian(self.fit.point).value))


@dataclass(frozen=True, eq=False)
class SamplingChoice:
    """A design, and the γ and s that it points to, with their estimated rate."""

    design: Design
    sampling: Sampling
    rate: float
    #: The power of their stiffness by which the tests' relative entropy falls.
    falloff: float


def _rate(task: Task, sampling: Sampling, nats: float | Array) -> Any:
    """From the fit's objective. It also takes arrays of γ and s."""
    assert task.block
    key = sampling.chord / sampling.s * nats / LN2 - task.seen.p_pass * sampling.penalty
    key -= task.leak
    return (1 - sampling.gamma) * key - sum(charges(task.block, sampling.s)) / task.block.length


def _softness(sampling: Sampling, count: int) -> Array:
    return np.where(np.arange(count) < len(CELLS), 1 / sampling.stiffness, sampling.chord)


def _key_rows(chances: Array) -> NDArray[np.intp]:
    """Which ratio the discards take, and which each ring.

    One that is almost never announced would stall the fit, and shares the next one's ratio.
    """
    is_own = chances >= _RARE
    is_own[-1] = True
    return np.cumsum(is_own) - is_own


def _frequencies(
    task: Task,
    sampling: Sampling,
    cutoff: int,
    lowered: KeyMap | None = None,
    rows: NDArray[np.intp] | None = None,
) -> Frequencies:
    """With the true key map; or, for the table that will be proved, with the `lowered` one.

    `rows` is as from `_key_rows`.
    """
    protocol, seen, size = task.protocol, task.seen, cutoff + 1
    slices, alice = slice_operators(protocol, size), alice_weights(protocol, size)
    kept = kept_operator(slices, protocol.sectors)
    offsets = math.log(protocol.regions.slices) * kept
    chances = np.append(1 - seen.p_pass, seen.rings)
    rows = _key_rows(chances) if rows is None else rows
    merge = (rows == np.arange(rows[-1] + 1)[:, None]).astype(float)
    key = np.tensordot(merge, np.concatenate([[np.eye(size) - kept.sum(axis=0)], kept]), 1)
    expected = np.concatenate([seen.cells(CELLS), merge @ chances])
    key_map = lowered or key_map_of(protocol, slices)
    return Frequencies(
        Problem.of(key_map, alice, alice, reward=offsets.sum(axis=0)),
        np.concatenate([cell_operators(CELLS, protocol.detector, size), key]),
        expected,
        _softness(sampling, len(expected)),
        len(CELLS) + rows[1:],
        offsets,
    )


def _are_alike(first: Frequencies, second: Frequencies) -> bool:
    """Whether a point of one is a point of the other."""
    same_rows = np.array_equal(first.ring_rows, second.ring_rows)
    return same_rows and first.problem.shape == second.problem.shape


def rough_guess(task: Task, problem: Problem) -> Point:
    """The honest state, with enough noise to lie well inside the cone."""
    seen = task.seen.with_noise(max(task.seen.noise_photons, _LEAST_NOISE))
    return honest_guess(replace(task, seen=seen), problem)


def _fitted(
    task: Task,
    sampling: Sampling,
    frequencies: Frequencies,
    options: SolveOptions,
    near: Design | None = None,
) -> Design:
    problem = frequencies.problem
    watch = options.watch("newton", problem.cutoff, lambda _: (-math.inf, math.inf))
    gap = max(10 * ESTIMATE_ACCURACY * task.seen.information, 1e-10)
    found = near and fit(frequencies, near.fit.restart, gap, watch)
    if not found:
        found = fit(frequencies, cold_start(frequencies, rough_guess(task, problem)), gap, watch)
    if not found:
        raise not_proved(problem.cutoff, "no score table was found")
    return Design(task, sampling, frequencies, found)


def _allowed(block: FiniteBlock, gamma: float | Array, s: float | Array, states: int) -> Sampling:
    """The user's own values, or these within their ranges."""
    gammas, orders = PARAMETERS["test_fraction"], PARAMETERS["renyi_s"]
    return Sampling(
        block.test_fraction or np.clip(gamma, gammas.minimum, gammas.maximum),
        block.renyi_s or np.clip(s, orders.minimum, orders.maximum),
        states,
    )


def _first_sampling(task: Task, block: FiniteBlock) -> Sampling:
    """A rule of thumb in the bits that Alice and Bob share."""
    shared = block.length * task.seen.information
    gamma = block.test_fraction or min(0.5, 8 * shared**-0.28)
    return _allowed(block, gamma, 100 / (gamma * shared), task.protocol.states)


def negligible_tail(task: Task) -> float:
    """The share of Bob's state that a fit may lose to its cutoff, and the tests not notice."""
    assert task.block
    return min(1e-6, 0.03 * task.seen.information / _first_sampling(task, task.block).stiffness)


def _divergences(design: Design) -> tuple[float, float]:
    """The relative entropy of the tests, and of the other announcements."""
    excess = design.frequencies.excess(design.fit.point)
    terms = design.frequencies.expected * (np.log1p(excess) - excess / (1 + excess))
    return max(float(terms[: len(CELLS)].sum()), 1e-300), float(terms[len(CELLS) :].sum())


def _improved(design: Design, block: FiniteBlock, falloff: float) -> SamplingChoice:
    """The best γ and s if the tests' relative entropy falls as a power of their stiffness.

    Without key, the rate rises towards 0 as γ goes to 1. Per key symbol it has no such summit.
    """
    task, old = design.task, design.sampling
    tests, key = _divergences(design)
    key_slope = design.excess.rings @ design.lagrangian.rings - key / old.chord
    gamma, s, grid = old.gamma, old.s, np.linspace(-1, 1, 15)
    for width in (1.6, 0.25, 0.04):
        steps = np.exp(width * grid)
        new = _allowed(block, gamma * steps[:, None], s * steps, old.states)
        growth = np.expm1((1 - falloff) * np.log(new.stiffness / old.stiffness)) / (1 - falloff)
        nats = design.lagrangian.value + tests * old.stiffness * growth
        nats += key_slope * (new.chord / old.chord - 1)
        tried = np.broadcast_arrays(new.gamma, new.s, rates := _rate(task, new, nats))
        place = np.argmax(np.where(rates > 0, rates, rates / (1 - new.gamma)))
        gamma, s, rate = (float(values.flat[place]) for values in tried)
    return SamplingChoice(design, Sampling(gamma, s, old.states), rate, falloff)


def _explored(
    task: Task, block: FiniteBlock, cutoff: int, options: SolveOptions, near: SamplingChoice | None
) -> SamplingChoice:
    sampling = near.sampling if near else _first_sampling(task, block)
    frequencies = _frequencies(task, sampling, cutoff)
    is_alike = near and _are_alike(near.design.frequencies, frequencies)
    design = _fitted(
        task, sampling, frequencies, options, near.design if near and is_alike else None
    )
    plan = _improved(design, block, near.falloff if near else 1.7)
    for _ in range(_MAX_ROUNDS):
        last, sampling, falloff = plan.design, plan.sampling, plan.falloff
        moves = np.log([sampling.gamma / last.sampling.gamma, sampling.s / last.sampling.s])
        if np.abs(moves).max() < _SETTLED:
            break
        softer = replace(frequencies, softness=_softness(sampling, len(frequencies.expected)))
        design = _fitted(task, sampling, softer, options, last)
        if abs(stiffened := math.log(sampling.stiffness / last.sampling.stiffness)) > _SETTLED:
            falloff = math.log(_divergences(last)[0] / _divergences(design)[0]) / stiffened
        plan = _improved(design, block, min(max(falloff, 0.3), 2.5) + 1e-9)
        if design.rate > task.seen.information:  # No state here meets the tests.
            raise not_proved(cutoff, "no state meets the tests of so long a block")
    return plan


def explore(task: Task, cutoff: int, options: SolveOptions, fallback: int) -> SamplingChoice:
    """The best γ and s, with the plain R₀. A search goes on from its last plan."""
    assert task.block
    try:
        plan = _explored(task, task.block, cutoff, options, options.memory.get(SamplingChoice))
    except SolverError:
        plan = _explored(task, task.block, fallback, options, None)
    options.memory[SamplingChoice] = plan
    return plan


def _needed_multiplier_cap(design: Design) -> float:
    """The highest of Alice's multipliers, but for those whose weight is too small to cost key."""
    weights = design.frequencies.problem.stated.values
    y = design.fit.point.multipliers[: len(weights)]
    return float(y[weights * y > 1e-5 * design.task.seen.information].max(initial=0.5))


def _leaving(multiplier_cap: float) -> Callable[[float], float]:
    """The t that leaves this cap of the tail margin, or half of the margin if that is less."""
    return lambda tail_margin: max(tail_margin - multiplier_cap, tail_margin / 2, 0.5)


def design_table(
    task: Task, sampling: Sampling, cutoff: int, options: SolveOptions
) -> tuple[Design, Condition]:
    """The ratios to be proved, fitted with T. The reward rises until they have a tail margin."""
    operators, top_reward = KeyOperators.of(task.protocol, cutoff), TOP_FOCK_REWARD_NATS
    frequencies = _frequencies(task, sampling, cutoff, operators.lowered)
    highest = np.diag(np.arange(cutoff + 1) >= cutoff - 1).astype(float)
    tried: list[tuple[Design, Condition]] = []
    for _ in range(_MAX_ROUNDS):
        problem = replace(
            frequencies.problem, reward=frequencies.problem.reward + top_reward * highest
        )
        near = tried[-1][0] if tried else None
        design = _fitted(task, sampling, replace(frequencies, problem=problem), options, near)
        needed = _needed_multiplier_cap(design)
        condition = Condition.of(task, sampling, design.excess, operators, _leaving(needed + 3.5))
        if tried and condition.multiplier_cap < tried[-1][1].multiplier_cap and design.rate <= 0:
            break  # A block this short has no table with a tail margin.
        tried.append((design, condition))
        if condition.multiplier_cap <= needed:
            missing = 2 * needed + 2 - condition.multiplier_cap - condition.t
            top_reward += max(1.2 * missing, top_reward / 2)
        elif condition.coupling_cost > 0.1:
            top_reward *= 2
        else:
            break
    return tried[-1]
