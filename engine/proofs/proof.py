"""What every accounting is given, and what it gives back. Rates are in bits per quantum symbol."""

import math
import typing
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from engine.model.notices import Notice
from engine.model.progress import Progress, Step
from engine.model.result import Certificate, KeyRate
from engine.physics.decoding import leakage
from engine.physics.observations import Observations
from engine.physics.protocol import Protocol
from engine.solver.minimise import IterationCallback, Solution
from engine.solver.warm import Trail

LN2 = math.log(2)
#: Bits taken off every lower bound, for the rounding of the pass rate and the leakage.
ALLOWANCE = 1e-12
#: Newton aims for this gap, in bits.
TOLERANCE = 1e-10
#: A Newton gap above this, in bits, is reported as loose.
LOOSE_GAP = 1e-8
#: Frank-Wolfe stops at this gap, relative to the rate.
FRANK_WOLFE_TOLERANCE = 2e-3
#: The gap of an estimate, relative to the mutual information.
ESTIMATE_ACCURACY = 1e-6


@dataclass(frozen=True)
class FiniteBlock:
    """A finite block, with the shares of ε for its key's secrecy and correctness."""

    length: int
    secrecy: float
    correctness: float
    #: γ and s. The proof chooses each that is None.
    test_fraction: float | None
    renyi_s: float | None
    #: As in `ScoreTable`. The protocol's detector already allows for it.
    vacuum_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Task:
    """A proof's inputs: the protocol, what Bob observes, the photon cutoff and the block."""

    protocol: Protocol
    seen: Observations
    #: If None, the proof chooses it.
    cutoff: int | None
    block: FiniteBlock | None = None

    @cached_property
    def leakage(self) -> float:
        """δ_EC, the bits that error correction discloses for each kept symbol."""
        return leakage(self.seen.graded, self.protocol.correction)

    @property
    def leak(self) -> float:
        """p_pass δ_EC, the bits that error correction discloses for each measured symbol."""
        return float(self.seen.rings.sum()) * self.leakage

    @property
    def slice_bits(self) -> float:
        """p_pass log₂m: the most that the announced slices hold of the sectors' entropy."""
        return self.seen.p_pass * math.log2(self.protocol.regions.slices)


@dataclass(frozen=True)
class SolveOptions:
    """How to solve a task. The options affect the time and the gap, and never the true rate."""

    progress: Progress
    #: The SDP solver, if Frank-Wolfe is to find the bound.
    frank_wolfe: str | None = None
    #: Gives the warm starts for the problems of one kind.
    trail: Callable[[Hashable], Trail | None] = lambda kind: None
    #: Warm starts that one solve stores for the next, at a higher cutoff or in a search.
    memory: dict[Hashable, Any] = field(default_factory=dict)

    def watch(
        self, method: str, cutoff: int, rates: Callable[[Solution], tuple[float, float]]
    ) -> IterationCallback:
        """Report a solver's iterations as steps, with its bounds turned into `rates`."""

        def report(count: int, best: Solution | None) -> None:
            bounds = rates(best) if best else (-math.inf, math.inf)
            self.progress(Step(method, cutoff, count, *bounds))

        return report


def is_close_enough(lower: float, upper: float) -> bool:
    """Whether Frank-Wolfe may stop at these rates."""
    return upper - lower < max(FRANK_WOLFE_TOLERANCE * abs(upper), TOLERANCE)


@dataclass(frozen=True, eq=False)
class Bound:
    """Checked bounds on the signed rate."""

    lower: float
    upper: float
    solver: str
    iterations: int = 0
    #: Both None for a closed form.
    cutoff: int | None = None
    certificate: Certificate | None = None
    is_secure: bool = True
    notices: tuple[Notice, ...] = ()
    #: The fields of `KeyRate` that only this accounting fills.
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Guess:
    """The signed rate at a small cutoff and a wide gap. It is for searches, and is no bound."""

    rate: float
    #: The rate of a task whose settings differ by about `step`, exact enough to give slopes.
    near: Callable[[Task], float]
    step: float = 1e-4


class Proof(typing.Protocol):
    """One accounting."""

    def bound(self, task: Task, options: SolveOptions) -> Bound:
        """The checked rate. Raises `SolverError` if there is none."""

    def recheck(self, task: Task, first: KeyRate, options: SolveOptions) -> Bound | None:
        """Frank-Wolfe's bounds on the problem that gave `first`; None if they need not agree."""

    def assumptions(self, task: Task, bound: Bound) -> tuple[str, ...]:
        """What the bound rests on, beyond what all accountings share."""

    def estimate(self, task: Task, cutoff: int, options: SolveOptions) -> Guess:
        """A quick rate at this cutoff."""

    def search_cutoffs(self, task: Task) -> tuple[int, int]:
        """A cutoff that locates the best settings, and one that also tells if there is key."""
