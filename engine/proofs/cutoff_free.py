"""`cutoff-free`: the dimension reduction of Upadhyaya et al., from Bob's fourth moment."""

import math
from dataclasses import replace

import numpy as np

from engine.model.errors import InputError
from engine.model.result import Array
from engine.physics.decoding import entropy
from engine.physics.observables import DisplacedBasis, Observable
from engine.proofs import cutoff as cutoffs
from engine.proofs.asymptotic import Asymptotic, Minimum, Terms, loss_only_rate
from engine.proofs.proof import Bound, Guess, SolveOptions, Task
from engine.solver.point import Point
from engine.solver.problem import Problem, Slack
from engine.solver.start import first_guess

#: Alice's weights are never held tighter than this, which only loosens the bound.
MIN_WEIGHT_RADIUS = 1e-11
#: By number of states: the highest cutoff that `auto` takes.
_HIGHEST = {4: 24, 8: 16}


def outside_weight(task: Task, cutoff: int) -> float:
    """W, a bound on the weight of Bob's state beyond the cutoff in the displaced basis."""
    seen = task.seen
    if seen.noise_pairs <= max(seen.noise_photons**2 - seen.noise_photons, 0):
        raise InputError.of(
            "impossible-fourth-moment",
            "no state with this excess noise gives {got:.9g}; enter the top of the confidence "
            "interval, or the Gaussian value 2",
            "fourth_moment",
            got=seen.fourth_moment,
        )
    return min(seen.noise_pairs / (cutoff * (cutoff + 1)), 1.0)


def correction(task: Task, cutoff: int) -> float:
    """The bits that Eve may gain beyond the cutoff: w log₂N + (1 + w) h(w/(1 + w)), w = √W."""
    w = math.sqrt(outside_weight(task, cutoff))
    return w * math.log2(task.protocol.states) + (1 + w) * entropy(np.array([w, 1]) / (1 + w))


def _cutoff(task: Task) -> int:
    """The task's cutoff, or the least whose correction costs under 1 % of the loss-only rate."""
    if task.cutoff:
        return task.cutoff
    affordable = 0.01 * abs(loss_only_rate(replace(task, seen=task.seen.with_noise(0))))
    top = _HIGHEST[task.protocol.states]
    return next(
        (c for c in range(12, top, cutoffs.STRIDE) if correction(task, c) < affordable), top
    )


class CutoffFree(Asymptotic):
    """On displaced Fock states 0 to cutoff. Every cutoff is valid."""

    def problem(self, task: Task, cutoff: int, terms: Terms) -> Problem:
        """Σ_k |weight_k − λ_k| ≤ 2√W; 1 − W ≤ Tr ρ ≤ 1; ⟨n⟩ ≤ n̄; and ⟨n²⟩ ≤ n̄ + ⟨n(n − 1)⟩."""
        seen, basis = task.seen, DisplacedBasis.of(task.seen, cutoff + 1)
        weights, outside = basis.alice_weights(task.protocol), outside_weight(task, cutoff)
        radius = max(2 * math.sqrt(outside), MIN_WEIGHT_RADIUS)
        n = np.diag(np.arange(cutoff + 1.0))
        bob = {
            "distance": Observable(0 * n, radius),
            "trace": Observable(np.eye(cutoff + 1), 1.0),
            "outside": Observable(0 * n, outside),
            "noise": Observable(n, seen.noise_photons),
            "noise squared": Observable(n @ n, seen.noise_photons + seen.noise_pairs),
        }
        slacks = [
            *(Slack(radius, {name: sign, "distance": 1}) for sign in (-1, 1) for name in weights),
            Slack(outside, {"trace": 1, "outside": 1}),
            *(Slack(limit.value, {name: 1}) for name, limit in bob.items() if name != "trace"),
        ]
        return Problem.of(basis.key_map(task.protocol), weights | bob, ["trace"], slacks)

    def guess(self, task: Task, problem: Problem) -> Point:
        """The noiseless state, with the noise spread thinly over all directions."""
        states, size, _ = problem.shape
        spread = min(30 * task.seen.noise_photons, 0.3) / (
            states * size * (1 + np.arange(size)) ** 2
        )
        honest = DisplacedBasis.of(task.seen, size).honest(task.seen.with_noise(0))
        return first_guess(problem, honest, spread)

    def cost(self, task: Task, factors: Array) -> float:
        """Error correction, and what Eve may gain beyond the cutoff."""
        return super().cost(task, factors) + correction(task, factors.shape[1] - 1)

    def settle(self, task: Task, options: SolveOptions) -> tuple[Minimum, None]:
        """Every cutoff is valid."""
        return self.solved(task, _cutoff(task), options), None

    def annotated(self, task: Task, bound: Bound) -> Bound:
        """Adds the weight W beyond the cutoff, and the correction that it costs."""
        cutoff = bound.cutoff
        weight, bits = (
            (outside_weight(task, cutoff), correction(task, cutoff)) if cutoff else (0, 0)
        )
        return replace(bound, details={"weight": weight, "correction": bits})

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """Adds the limit on Bob's fourth moment."""
        moment = (
            "No photon cutoff. Bob's fourth moment E|y - mean|^4 / (E|y - mean|^2)^2 is at most "
            f"{task.seen.fourth_moment:.12g} (2 is Gaussian)."
        )
        return (*super().assumptions(task, bound), *((moment,) if bound.cutoff else ()))

    def search_cutoffs(self, task: Task) -> tuple[int, int]:
        """The displaced basis holds Bob's state at any cutoff."""
        return cutoffs.search_cutoffs(task)

    def estimate(self, task: Task, cutoff: int, options: SolveOptions) -> Guess:
        """With the correction of the final cutoff, in place of that of this small one."""
        guess = super().estimate(task, cutoff, options)
        if task.seen.noise_photons == 0:
            return guess
        overcharge = correction(task, cutoff) - correction(task, _cutoff(task))
        return replace(guess, rate=guess.rate + overcharge)
