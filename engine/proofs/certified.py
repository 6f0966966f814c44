"""`certified`: as `moments`, and Eve is also held to the observed pass rate."""

from dataclasses import replace

from engine.model.notices import Notice
from engine.model.result import PASS_RATE
from engine.physics.observables import (
    NOISE,
    SQUEEZING,
    Observable,
    alice_weights,
    beyond_moments,
    bob_moments,
    key_map_of,
)
from engine.physics.regions import kept_operator, slice_operators
from engine.proofs.asymptotic import Minimum, Terms
from engine.proofs.moments import Moments
from engine.proofs.proof import LOOSE_GAP, TOLERANCE, Bound, SolveOptions, Task
from engine.solver.problem import Problem, Slack

#: Below this discarded share, the pass-rate constraint is lost in rounding errors.
MIN_DISCARDED = 1e-9
#: A vanishing weight at huge photon numbers adds to the variance of q or of p, and to nothing else.
FAR_NOISE = "far noise"
_FAR_PHOTONS = ({NOISE: 1.0, SQUEEZING: 2.0}, {NOISE: 1.0, SQUEEZING: -2.0})


def _discards(task: Task) -> bool:
    return 1 - task.seen.p_pass > MIN_DISCARDED


class Certified(Moments):
    """See "Far noise" in docs/method.md for what the pass rate does to the cutoff."""

    def problem(self, task: Task, cutoff: int, terms: Terms) -> Problem:
        """The moments, then Tr σS = p_pass. Far noise is a slack for each quadrature."""
        if PASS_RATE not in terms:
            return super().problem(task, cutoff, terms)
        protocol, seen, size = task.protocol, task.seen, cutoff + 1
        slices, weights = slice_operators(protocol, size), alice_weights(protocol, size)
        kept = Observable(kept_operator(slices.sum(axis=0), protocol.sectors), seen.p_pass)
        observed = weights | bob_moments(seen, size) | {PASS_RATE: kept}
        slacks = [Slack(seen.noise_photons, adds) for adds in _FAR_PHOTONS if FAR_NOISE in terms]
        problem = Problem.of(key_map_of(protocol, slices), observed, weights, slacks)
        rest, constant, moments = beyond_moments(seen, kept)
        return problem.conditioned(PASS_RATE, rest, dict.fromkeys(weights, constant) | moments)

    def falls_at_higher_cutoffs(self, found: Minimum) -> bool:
        """Whether Eve would gain from far noise. The rate can stay flat over many cutoffs first."""
        solution = found.solution
        y = dict(zip(solution.problem.names, solution.bracket.multipliers, strict=True))
        gains = (sum(y[name] * share for name, share in adds.items()) for adds in _FAR_PHOTONS)
        return found.terms == {PASS_RATE} and max(gains) > 0

    def minimum(
        self,
        task: Task,
        cutoff: int,
        options: SolveOptions,
        gap: float = TOLERANCE,
        terms: Terms = frozenset(),
    ) -> Minimum:
        """With the pass-rate constraint, or without it if that proves more.

        The automatic cutoff also allows for far noise.
        """
        if not _discards(task):
            return super().minimum(task, cutoff, options, gap)
        options = replace(options, frank_wolfe=None)
        constrained = self.solve(task, cutoff, options, gap, terms | {PASS_RATE})
        if constrained and task.cutoff is None and self.falls_at_higher_cutoffs(constrained):
            constrained = self.solve(task, cutoff, options, gap, constrained.terms | {FAR_NOISE})
        if constrained is None:
            return super().minimum(task, cutoff, options, gap)
        if constrained.upper - constrained.lower <= max(LOOSE_GAP, 10 * gap):
            return constrained
        relaxed = self.solve(task, cutoff, options, gap, frozenset())
        if relaxed is None or relaxed.lower <= constrained.lower:
            return constrained
        # Only the constrained attack is feasible, so it gives the upper bound.
        bracket = replace(relaxed.solution.bracket, upper=constrained.solution.bracket.upper)
        return replace(relaxed, solution=replace(relaxed.solution, bracket=bracket))

    def annotated(self, task: Task, bound: Bound) -> Bound:
        """Adds a warning if the pass-rate constraint was dropped."""
        if not bound.certificate or bound.certificate.pass_constraint or not _discards(task):
            return bound
        dropped = Notice.of(
            "pass-rate-dropped",
            "The pass-rate constraint could not be resolved and was dropped. The bound is valid "
            "but may be looser.",
        )
        return replace(bound, notices=(*bound.notices, dropped))

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """Adds the pass rate, if the certificate uses it."""
        used = bound.certificate and bound.certificate.pass_constraint
        observed = ("Bob observes the stated pass rate.",) if used else ()
        return (*super().assumptions(task, bound), *observed)
