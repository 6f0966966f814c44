"""Fitting a score table. Nothing here is part of the proof: a poor choice only loses key.

The best ratios are the multipliers of a fit of the announcements; see docs/finite-size.md.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.result import Array
from engine.physics.cells import CELLS, cell_operators
from engine.physics.key_map import KeyMap
from engine.physics.observables import alice_weights, key_map_of
from engine.physics.regions import kept_operator, slice_operators
from engine.proofs.finite.condition import not_proved
from engine.proofs.finite.terms import PerAnnouncement, Sampling, charges
from engine.proofs.moments import honest_guess
from engine.proofs.proof import ESTIMATE_ACCURACY, LN2, SolveOptions, Task
from engine.solver.fit import Fit, Frequencies, Lagrangian, cold_start, fit
from engine.solver.point import Point
from engine.solver.problem import Problem

#: Noise photons that the start has at least.
_LEAST_NOISE = 1e-4
#: An announcement that is less likely than this gets no ratio of its own.
_RAREST_CHANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Design:
    """The best ratios for one γ and s."""

    task: Task
    sampling: Sampling
    frequencies: Frequencies
    fit: Fit

    @property
    def excess(self) -> PerAnnouncement:
        """r − 1 for each announcement's ratio r."""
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
        return float(expected_rate(self.task, self.sampling, self.lagrangian.value))

    def rate_for(self, task: Task) -> float:
        """The expected rate of a nearby task, to first order."""
        own, count = self.frequencies.ring_rows - len(CELLS), len(task.seen.rings)
        # A threshold that crosses an edge removes the innermost ring, or adds one beside it.
        rows = np.concatenate([[0], own[np.arange(len(own) - count, len(own)).clip(0)]])
        frequencies = frequencies_of(
            task, self.sampling, self.frequencies.problem.cutoff, rows=rows
        )
        return float(
            expected_rate(task, self.sampling, frequencies.lagrangian(self.fit.point).value)
        )


def expected_rate(task: Task, sampling: Sampling, nats: float | Array) -> Any:
    """The rate that the fit's objective `nats` promises. It also takes arrays of γ and s."""
    assert task.block
    key = sampling.chord / sampling.s * nats / LN2 - task.seen.p_pass * sampling.penalty
    key -= task.leak
    return (1 - sampling.gamma) * key - sum(charges(task.block, sampling.s)) / task.block.length


def softness(sampling: Sampling, count: int) -> Array:
    """How far each of `count` frequencies yields to its multiplier: the cells, then the key's."""
    return np.where(np.arange(count) < len(CELLS), 1 / sampling.stiffness, sampling.chord)


def _key_rows(chances: Array) -> NDArray[np.intp]:
    """Which ratio the discards take, and which each ring.

    One that is almost never announced would stall the fit, and shares the next one's ratio.
    """
    is_own = chances >= _RAREST_CHANCE
    is_own[-1] = True
    return np.cumsum(is_own) - is_own


def frequencies_of(
    task: Task,
    sampling: Sampling,
    cutoff: int,
    lowered: KeyMap | None = None,
    rows: NDArray[np.intp] | None = None,
) -> Frequencies:
    """The fit's constraints, with the true key map, or with the `lowered` one of the proof.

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
        softness(sampling, len(expected)),
        len(CELLS) + rows[1:],
        offsets,
        np.zeros((len(expected), 0)),
        np.zeros(0),
    )


def _are_alike(first: Frequencies, second: Frequencies) -> bool:
    """Whether both have the same unknowns, so that one can start from the other's solution."""
    same_rows = np.array_equal(first.ring_rows, second.ring_rows)
    same_slacks = first.slack_adds.shape == second.slack_adds.shape
    return same_rows and same_slacks and first.problem.shape == second.problem.shape


def rough_guess(task: Task, problem: Problem) -> Point:
    """The honest state, with enough noise to lie well inside the cone."""
    seen = task.seen.with_noise(max(task.seen.noise_photons, _LEAST_NOISE))
    return honest_guess(replace(task, seen=seen), problem)


def fitted(
    task: Task,
    sampling: Sampling,
    frequencies: Frequencies,
    options: SolveOptions,
    near: Design | None = None,
) -> Design:
    """The best ratios, starting from a `near` design if that has the same unknowns."""
    problem = frequencies.problem
    if near and not _are_alike(near.frequencies, frequencies):
        near = None
    watch = options.watch("newton", problem.cutoff, lambda _: (-math.inf, math.inf))
    gap = max(10 * ESTIMATE_ACCURACY * task.seen.information, 1e-10)
    found = near and fit(frequencies, near.fit.restart, gap, watch)
    if not found:
        found = fit(frequencies, cold_start(frequencies, rough_guess(task, problem)), gap, watch)
    if not found:
        raise not_proved(problem.cutoff, "no score table was found")
    return Design(task, sampling, frequencies, found)
