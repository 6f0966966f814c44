"""What the accountings of infinite blocks share: rate = min f − cost.

Each states its problem, its cost and its cutoff. Without noise, all are the loss-only closed form.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from engine.model.errors import SolverError
from engine.model.notices import Notice
from engine.model.result import Array, Certificate, KeyRate
from engine.proofs.proof import (
    ALLOWANCE,
    ESTIMATE_ACCURACY,
    LN2,
    LOOSE_GAP,
    TOLERANCE,
    Bound,
    Guess,
    SolveOptions,
    Task,
    is_close_enough,
)
from engine.solver.certificate import dual_value
from engine.solver.minimise import NEWTON, Solution, by_frank_wolfe, by_newton
from engine.solver.point import Point
from engine.solver.problem import Problem
from engine.solver.start import centre
from engine.solver.warm import Restart

#: The optional parts of a problem, by name.
Terms = frozenset[str]
#: Double precision cannot resolve fewer noise photons than these. Each is tried in turn.
_NOISE_FLOORS = (1e-13, 1e-12, 1e-11, 1e-10)


@dataclass(frozen=True, eq=False)
class Minimum:
    """The solver's bounds on min f, converted to bounds on the rate."""

    solution: Solution
    terms: Terms
    #: Bits per symbol that come off f.
    cost: float

    @property
    def lower(self) -> float:
        """The signed rate that the certificate proves."""
        return self.solution.bracket.lower / LN2 - self.cost - ALLOWANCE

    @property
    def upper(self) -> float:
        """The signed rate against the best attack found."""
        return self.solution.bracket.upper / LN2 - self.cost

    @property
    def cutoff(self) -> int:
        """The photon cutoff at which it was solved."""
        return self.solution.problem.cutoff

    def bound(self) -> Bound:
        """The same bounds as a proof's result, with their certificate."""
        solution, bracket = self.solution, self.solution.bracket
        certificate = Certificate(bracket.factors, bracket.multipliers, self.terms)
        return Bound(
            self.lower, self.upper, solution.solver, solution.iterations, self.cutoff, certificate
        )


class Asymptotic(ABC):
    """A `Proof` for infinitely long blocks."""

    @abstractmethod
    def problem(self, task: Task, cutoff: int, terms: Terms) -> Problem:
        """The constraints that Eve is held to."""

    @abstractmethod
    def guess(self, task: Task, problem: Problem) -> Point:
        """A state to start from."""

    @abstractmethod
    def settle(self, task: Task, options: SolveOptions) -> tuple[Minimum, Notice | None]:
        """The minimum at the task's cutoff or a chosen one, and why it is no bound, if so."""

    @abstractmethod
    def search_cutoffs(self, task: Task) -> tuple[int, int]:
        """As in `Proof`."""

    def cost(self, task: Task, factors: Array) -> float:
        """The bits per symbol that come off f: p_pass (δ_EC + log₂m), as observed."""
        return task.leak + task.slice_bits

    def failure(self, task: Task, cutoff: int) -> SolverError:
        """Why the solver found nothing."""
        template = "cutoff: the solver found no checked bound at cutoff {cutoff}; try another"
        return SolverError.of("no-checked-bound", template, "cutoff", cutoff=cutoff)

    def annotated(self, task: Task, bound: Bound) -> Bound:
        """The bound with the accounting's own warnings and details."""
        return bound

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """As in `Proof`."""
        noiseless = "No excess noise at all; the exact loss-only rate needs no photon cutoff."
        return (
            "Asymptotic limit: infinitely long blocks and exactly known parameters.",
            "Bob's first and second moments are those of a Gaussian channel with these values.",
            *((noiseless,) if bound.cutoff is None else ()),
        )

    def minimum(
        self,
        task: Task,
        cutoff: int,
        options: SolveOptions,
        gap: float = TOLERANCE,
        terms: Terms = frozenset(),
    ) -> Minimum:
        """Newton's checked bounds at one cutoff, with at least `terms` where they apply."""
        return self.solved(task, cutoff, replace(options, frank_wolfe=None), gap, terms)

    def solved(
        self,
        task: Task,
        cutoff: int,
        options: SolveOptions,
        gap: float = TOLERANCE,
        terms: Terms = frozenset(),
    ) -> Minimum:
        """As `solve`, but a failure raises an error that gives its cause."""
        if found := self.solve(task, cutoff, options, gap, terms):
            return found
        raise self.failure(task, cutoff)

    def solve(
        self, task: Task, cutoff: int, options: SolveOptions, gap: float, terms: Terms
    ) -> Minimum | None:
        """Solve at one cutoff by the options' method. Noise too faint to resolve is raised."""
        noise = task.seen.noise_photons
        if noise >= _NOISE_FLOORS[0] and (found := self._solve(task, cutoff, options, gap, terms)):
            return found
        for floor in (floor for floor in _NOISE_FLOORS if floor > noise):
            noisier = replace(task, seen=task.seen.with_noise(floor))
            if found := self._solve(noisier, cutoff, options, gap, terms):
                return self._for_the_true_noise(task, found)
        return None

    def _solve(
        self, task: Task, cutoff: int, options: SolveOptions, gap: float, terms: Terms
    ) -> Minimum | None:
        def as_minimum(solution: Solution) -> Minimum:
            return Minimum(solution, terms, self.cost(task, solution.point.factors))

        def rates(solution: Solution) -> tuple[float, float]:
            return (found := as_minimum(solution)).lower, found.upper

        problem = self.problem(task, cutoff, terms)
        guess, solution = self.guess(task, problem), None
        if not options.frank_wolfe:
            watch = options.watch("newton", cutoff, rates)
            near = options.memory[terms].at(guess) if terms in options.memory else None
            solution = by_newton(
                problem, guess, gap * LN2, watch, near, options.trail((cutoff, terms))
            )
            if solution and (halfway := solution.halfway()):
                options.memory[terms] = Restart(halfway, guess)
        elif start := centre(problem, guess):
            watch = options.watch("frank-wolfe", cutoff, rates)
            solution = by_frank_wolfe(
                problem, start, options.frank_wolfe, watch, lambda s: is_close_enough(*rates(s))
            )
        return as_minimum(solution) if solution else None

    def _for_the_true_noise(self, task: Task, noisier: Minimum) -> Minimum:
        """The bounds for `task`, from a solve with more noise.

        A certificate holds for any observed values, and the loss-only attack gives an upper bound.
        """
        solution = noisier.solution
        problem = self.problem(task, noisier.cutoff, noisier.terms)
        lower = min(solution.bracket.lower, dual_value(problem, solution.bracket.multipliers))
        upper = max(task.seen.loss_only() * LN2, solution.bracket.upper)
        solution = replace(solution, bracket=replace(solution.bracket, lower=lower, upper=upper))
        return replace(noisier, solution=solution, cost=self.cost(task, solution.point.factors))

    def bound(self, task: Task, options: SolveOptions) -> Bound:
        """As in `Proof`. Newton settles the cutoff, whichever method then gives the bound."""
        if task.seen.noise_photons == 0:  # The feasible set has no interior.
            rate = loss_only_rate(task)
            return self.annotated(task, Bound(rate - ALLOWANCE, rate, "closed form"))
        found, unsettled = self.settle(task, options)
        if options.frank_wolfe and found.solution.solver == NEWTON:
            found = self.solved(task, found.cutoff, options, terms=found.terms)
        bound, notices = found.bound(), [unsettled] if unsettled else []
        if not options.frank_wolfe and (gap := found.upper - found.lower) > LOOSE_GAP:
            template = "The bound is valid but loose: the gap is {gap:.1e} bit."
            notices.append(Notice.of("loose-bound", template, gap=gap))
        return self.annotated(task, replace(bound, is_secure=not unsettled, notices=tuple(notices)))

    def recheck(self, task: Task, first: KeyRate, options: SolveOptions) -> Bound | None:
        """As in `Proof`."""
        if first.cutoff is None or first.certificate is None:
            return None
        return self.solved(task, first.cutoff, options, terms=first.certificate.terms).bound()

    def estimate(self, task: Task, cutoff: int, options: SolveOptions) -> Guess:
        """As in `Proof`. At a minimiser, min f has the Lagrangian's slopes, which need no solve."""
        if task.seen.noise_photons == 0:
            return Guess(loss_only_rate(task), loss_only_rate)
        gap = max(ESTIMATE_ACCURACY * task.seen.information, TOLERANCE)
        found = self.minimum(task, cutoff, options, gap)

        def near(moved: Task) -> float:
            nats = found.solution.lagrangian(self.problem(moved, cutoff, found.terms))
            return nats / LN2 - self.cost(moved, found.solution.point.factors)

        return Guess(found.upper, near)


def loss_only_rate(task: Task) -> float:
    """The signed rate if Eve only keeps the lost light."""
    return task.seen.loss_only() - task.leak - task.slice_bits
