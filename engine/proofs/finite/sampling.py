"""Choosing the test fraction γ and the Rényi parameter s. A poor choice only loses key."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.model.errors import SolverError
from engine.model.parameters import PARAMETERS
from engine.model.result import Array
from engine.physics.cells import CELLS
from engine.proofs.finite.condition import not_proved
from engine.proofs.finite.design import Design, expected_rate, fitted, frequencies_of, softness
from engine.proofs.finite.terms import Sampling
from engine.proofs.proof import FiniteBlock, SolveOptions, Task

#: γ and s are final once the next step would move each by less than this, in logarithms.
_SETTLED_LOG_STEP = 0.15
_MAX_ROUNDS = 8
USUAL_FALLOFF = 1.7


@dataclass(frozen=True, eq=False)
class SamplingChoice:
    """A design, the better γ and s that follow from it, and the rate that those should give."""

    design: Design
    sampling: Sampling
    rate: float
    #: The power of their stiffness by which the tests' relative entropy falls.
    falloff: float


def _allowed_sampling(
    block: FiniteBlock, gamma: float | Array, s: float | Array, states: int
) -> Sampling:
    """The user's own values, or these within their ranges."""
    gammas, orders = PARAMETERS["test_fraction"], PARAMETERS["renyi_s"]
    return Sampling(
        block.test_fraction or np.clip(gamma, gammas.minimum, gammas.maximum),
        block.renyi_s or np.clip(s, orders.minimum, orders.maximum),
        states,
    )


def _first_sampling(task: Task, block: FiniteBlock) -> Sampling:
    """A rule of thumb for γ and s, from the block's mutual information in bits."""
    shared = block.length * task.seen.information
    gamma = block.test_fraction or min(0.5, 8 * shared**-0.28)
    return _allowed_sampling(block, gamma, 100 / (gamma * shared), task.protocol.states)


def negligible_tail(task: Task) -> float:
    """The share of Bob's state that the cutoff may remove without an effect on the tests."""
    assert task.block
    return min(1e-6, 0.03 * task.seen.information / _first_sampling(task, task.block).stiffness)


def _divergences(design: Design) -> tuple[float, float]:
    """The relative entropy of the tests, and of the other announcements."""
    excess = design.frequencies.excess(design.fit.point)
    terms = design.frequencies.expected * (np.log1p(excess) - excess / (1 + excess))
    return max(float(terms[: len(CELLS)].sum()), 1e-300), float(terms[len(CELLS) :].sum())


def falloff_between(last: Design, design: Design, otherwise: float) -> float:
    """The falloff that two fits show, if their stiffness differs enough to tell. It is never 1."""
    stiffened = math.log(design.sampling.stiffness / last.sampling.stiffness)
    if abs(stiffened) <= _SETTLED_LOG_STEP:
        return otherwise
    falloff = math.log(_divergences(last)[0] / _divergences(design)[0]) / stiffened
    return min(max(falloff, 0.3), 6) + 1e-9


def improved(design: Design, falloff: float) -> SamplingChoice:
    """The best γ and s if the tests' relative entropy falls as a power of their stiffness.

    Without key, the rate rises towards 0 as γ goes to 1. It is then taken per key symbol.
    """
    task, old, block = design.task, design.sampling, design.task.block
    assert block
    tests, key = _divergences(design)
    key_slope = design.excess.rings @ design.lagrangian.rings - key / old.chord
    gamma, s, grid = old.gamma, old.s, np.linspace(-1, 1, 15)
    for width in (1.6, 0.25, 0.04):
        steps = np.exp(width * grid)
        new = _allowed_sampling(block, gamma * steps[:, None], s * steps, old.states)
        growth = np.expm1((1 - falloff) * np.log(new.stiffness / old.stiffness)) / (1 - falloff)
        nats = design.lagrangian.value + tests * old.stiffness * growth
        nats += key_slope * (new.chord / old.chord - 1)
        tried = np.broadcast_arrays(new.gamma, new.s, rates := expected_rate(task, new, nats))
        place = np.argmax(np.where(rates > 0, rates, rates / (1 - new.gamma)))
        gamma, s, rate = (float(values.flat[place]) for values in tried)
    return SamplingChoice(design, Sampling(gamma, s, old.states), rate, falloff)


def _best_sampling(
    task: Task, block: FiniteBlock, cutoff: int, options: SolveOptions, near: SamplingChoice | None
) -> SamplingChoice:
    sampling = near.sampling if near else _first_sampling(task, block)
    frequencies = frequencies_of(task, sampling, cutoff)
    design = fitted(task, sampling, frequencies, options, near.design if near else None)
    plan = improved(design, near.falloff if near else USUAL_FALLOFF)
    for _ in range(_MAX_ROUNDS):
        last, sampling, falloff = plan.design, plan.sampling, plan.falloff
        moves = np.log([sampling.gamma / last.sampling.gamma, sampling.s / last.sampling.s])
        if np.abs(moves).max() < _SETTLED_LOG_STEP:
            break
        softer = replace(frequencies, softness=softness(sampling, len(frequencies.expected)))
        design = fitted(task, sampling, softer, options, last)
        plan = improved(design, min(falloff_between(last, design, falloff), 2.5 + 1e-9))
        if design.rate > task.seen.information:  # Only an infeasible fit gives so much.
            raise not_proved(cutoff, "no state meets the tests of so long a block")
    return plan


def explore(task: Task, cutoff: int, options: SolveOptions, fallback: int) -> SamplingChoice:
    """The best γ and s, with the plain R₀. A search goes on from its last plan."""
    assert task.block
    try:
        plan = _best_sampling(task, task.block, cutoff, options, options.memory.get(SamplingChoice))
    except SolverError:
        plan = _best_sampling(task, task.block, fallback, options, None)
    options.memory[SamplingChoice] = plan
    return plan
