"""`moments`: Eve is held to Alice's state and Bob's first two moments, below a photon cutoff."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from engine.model.errors import InfeasibleError, SolverError
from engine.model.notices import Notice
from engine.model.progress import silent
from engine.model.scenario import MAX_CUTOFF
from engine.physics.observables import alice_classes, alice_weights, bob_moments, key_map_of
from engine.physics.regions import slice_operators
from engine.proofs import cutoff as cutoffs
from engine.proofs.asymptotic import Asymptotic, Minimum, Terms
from engine.proofs.cutoff import AGREEMENT, STRIDE
from engine.proofs.proof import LN2, TOLERANCE, Bound, SolveOptions, Task
from engine.solver.point import Point
from engine.solver.problem import Problem
from engine.solver.start import first_guess

#: By number of states. Higher cutoffs take seconds, and could only lower a rate that is negative.
_HIGHEST_CUTOFF_WITHOUT_KEY = {4: 26, 8: 20}
_ADVICE = "lower the amplitude or the threshold, or use the cutoff-free accounting"


def honest_guess(task: Task, problem: Problem) -> Point:
    """The honest state, with more noise spread thinly over all directions."""
    states, size, _ = problem.shape
    spread = min(30 * task.seen.noise_photons, 0.3) / (states * size * (1 + np.arange(size)))
    weights = np.tensordot(task.protocol.constellation.weights(), alice_classes(states, size), 1)
    return first_guess(problem, task.seen.honest(size), np.minimum(spread, weights / size))


class Moments(Asymptotic):
    """The proof of Lin, Upadhyaya and Lütkenhaus, on Bob's first cutoff + 1 Fock states."""

    def problem(self, task: Task, cutoff: int, terms: Terms) -> Problem:
        """Alice's N weights, and Bob's three moments."""
        protocol, size = task.protocol, cutoff + 1
        weights = alice_weights(protocol, size)
        key_map = key_map_of(protocol, slice_operators(protocol, size))
        return Problem.of(key_map, weights | bob_moments(task.seen, size), weights)

    def guess(self, task: Task, problem: Problem) -> Point:
        """The honest state, in the Fock basis."""
        return honest_guess(task, problem)

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """Adds the photon cutoff."""
        photons = f"Photon cutoff: Bob's state holds at most {bound.cutoff} photons."
        return (*super().assumptions(task, bound), *((photons,) if bound.cutoff else ()))

    def search_cutoffs(self, task: Task) -> tuple[int, int]:
        """Both are high enough to hold Bob's state."""
        return cutoffs.search_cutoffs(task, cutoffs.holding_cutoff(task.seen))

    def failure(self, task: Task, cutoff: int) -> SolverError:
        """The cutoff is the cause if Bob's state does not fit."""
        if cutoff >= cutoffs.holding_cutoff(task.seen):
            return super().failure(task, cutoff)
        return InfeasibleError.of(
            "cutoff-too-low",
            "cutoff: no state of at most {cutoff} photons reproduces these values, so no rate "
            "can be given; raise the cutoff or use auto",
            "cutoff",
            cutoff=cutoff,
        )

    def falls_at_higher_cutoffs(self, found: Minimum) -> bool:
        """Whether the certificate shows that a high enough cutoff gives a lower rate."""
        return False

    def _converged(self, task: Task, options: SolveOptions) -> Minimum:
        """Raise the cutoff until the rate stops falling."""
        top = MAX_CUTOFF[task.protocol.states]
        if cutoffs.is_plainly_too_small(task, top):
            template = (
                "cutoff: this signal, noise and threshold need more than the {top} photons "
                "allowed; "
            )
            raise InfeasibleError.of("too-many-photons", template + _ADVICE, "cutoff", top=top)
        first = min(cutoffs.smallest_adequate_cutoff(task), top - STRIDE)
        found = self.minimum(task, first + STRIDE, options)
        previous, allowed = _rate_a_stride_lower(found), AGREEMENT * abs(found.lower)
        # If the quick estimate is this far off, a solve at the lower cutoff will not agree either.
        cannot_agree = 30 * allowed < previous - found.upper < math.inf and found.cutoff < top
        if not (_agree(previous, found) or cannot_agree):
            gap = max(allowed / 100, TOLERANCE)
            previous = self.minimum(task, first, options, gap, found.terms).lower
        while not _agree(previous, found) and found.cutoff < top:
            if (
                found.upper <= 0
                and found.cutoff + STRIDE > _HIGHEST_CUTOFF_WITHOUT_KEY[task.protocol.states]
            ):
                break
            higher = min(found.cutoff + STRIDE, top)
            previous, found = found.lower, self.minimum(task, higher, options, terms=found.terms)
        if _agree(previous, found) or found.upper <= 0:
            return found
        template = "cutoff: the rate is still falling at {top} photons, the most allowed; "
        raise SolverError.of("cutoff-not-converged", template + _ADVICE, "cutoff", top=top)

    def _why_unsettled(self, task: Task, found: Minimum, options: SolveOptions) -> Notice | None:
        """Why the rate at a fixed cutoff is no bound, unless it has settled as `auto` would."""
        cutoff, lower_cutoff = found.cutoff, found.cutoff - STRIDE
        if cutoffs.is_plainly_too_small(task, cutoff):
            return _unsettled(
                "The cutoff {cutoff} is too small and overstates the key", cutoff=cutoff
            )
        is_adequate = lower_cutoff >= cutoffs.smallest_adequate_cutoff(
            task
        ) and not self.falls_at_higher_cutoffs(found)
        if found.lower <= 0 or (is_adequate and _agree(_rate_a_stride_lower(found), found)):
            return None
        with contextlib.suppress(SolverError):
            settled = self._converged(replace(task, cutoff=None), options)
            if _agree(found.lower, settled):
                return None
            return _unsettled(
                "The fixed cutoff {cutoff} has not settled and overstates the key (the automatic "
                "cutoff gives {settled_rate:.6g} bit per quantum symbol)",
                cutoff=cutoff,
                settled_rate=settled.lower,
            )
        template = "The fixed cutoff {cutoff} has not settled, and no allowed cutoff does"
        return _unsettled(template, cutoff=cutoff)

    def settle(self, task: Task, options: SolveOptions) -> tuple[Minimum, Notice | None]:
        """Solve at the automatic cutoff, or at a fixed one that is then checked against it."""
        if task.cutoff is None:
            return self._converged(task, options), None
        newton_options = replace(options, progress=silent) if options.frank_wolfe else options
        found = self.minimum(task, task.cutoff, newton_options)
        return found, self._why_unsettled(task, found, newton_options)


def _unsettled(cause: str, **values: float) -> Notice:
    template = cause + ", so this is no security bound. Use auto."
    return Notice("cutoff-not-settled", "cutoff", values, template)


def _rate_a_stride_lower(found: Minimum) -> float:
    """An upper bound on it, from the attack truncated to the lower cutoff. It takes no solve."""
    return found.solution.upper_bound_at_cutoff(found.cutoff - STRIDE) / LN2 - found.cost


def _agree(rate: float, higher: Minimum) -> bool:
    """Whether `rate` is no more than the tolerance above the rate at a higher cutoff."""
    return rate - higher.upper <= AGREEMENT * abs(higher.lower)
