"""`published`: the paper's figures. It is no security bound; see docs/paper.md."""

from dataclasses import replace

import numpy as np

from engine.model.notices import Notice
from engine.model.result import Array, KeyRate
from engine.physics.decoding import leakage
from engine.physics.regions import region_operator
from engine.proofs import cutoff as cutoffs
from engine.proofs.asymptotic import Minimum
from engine.proofs.moments import Moments
from engine.proofs.proof import Bound, Guess, SolveOptions, Task

PUBLISHED_WARNING = Notice.of(
    "published-accounting",
    "The published accounting is no security bound: it takes the pass rate and the leakage from "
    "the attack, not from the lab. Use it only to compare with the paper.",
    field="accounting",
)


class Published(Moments):
    """The problem of `moments`, with the cost of error correction taken from its minimiser."""

    def cost(self, task: Task, factors: Array) -> float:
        """p_pass δ_EC, from P(z | x = 0) as the minimising state has it."""
        states, size, _ = factors.shape
        terms = (factors @ factors.mT).sum(axis=0) * region_operator(task.protocol, size)
        turn = 2 * np.pi * (np.arange(size)[:, None] - np.arange(size)) / states
        symbols = np.array([(terms * np.cos(z * turn)).sum() for z in range(states)])
        return float(symbols.sum()) * leakage(symbols[None], task.protocol.correction)

    def _why_unsettled(self, task: Task, found: Minimum, options: SolveOptions) -> Notice | None:
        """The rate is no bound at any cutoff, so only a plainly too small one is reported."""
        is_plain = cutoffs.is_plainly_too_small(task, found.cutoff)
        return super()._why_unsettled(task, found, options) if is_plain else None

    def annotated(self, task: Task, bound: Bound) -> Bound:
        """Marks the rate as no security bound."""
        return replace(bound, is_secure=False, notices=(PUBLISHED_WARNING, *bound.notices))

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """Puts the warning first."""
        return (PUBLISHED_WARNING.text, *super().assumptions(task, bound))

    def recheck(self, task: Task, first: KeyRate, options: SolveOptions) -> None:
        """Frank-Wolfe runs, but its attack has its own leakage, so the rates need not agree."""
        super().recheck(task, first, options)

    def estimate(self, task: Task, cutoff: int, options: SolveOptions) -> Guess:
        """The leakage moves with the state, so slopes take further solves."""
        solved = super().estimate
        return Guess(
            solved(task, cutoff, options).rate, lambda t: solved(t, cutoff, options).rate, 2e-3
        )
