"""What long calculations report while they run."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.model.scenario import Scenario


@dataclass(frozen=True)
class Step:
    """One solver iteration, with the best checked bounds so far in bits per symbol.

    Attributes:
        method: `newton` or `frank-wolfe`.
        cutoff: The photon cutoff of this solve.
        iteration: The number of the iteration.
        lower: The lower bound. It is −∞ while none is known.
        upper: The upper bound, likewise. Frank-Wolfe has both from its first iteration.

    >>> from engine import Scenario, key_rate
    >>> steps = []
    >>> result = key_rate(Scenario(length_km=50, xi=0.01), progress=steps.append)
    >>> steps[-1].method, steps[-1].lower == result.lower_bound
    ('newton', True)
    """

    method: str
    cutoff: int
    iteration: int
    lower: float
    upper: float


@dataclass(frozen=True)
class Trial:
    """A point that a search has tried.

    Its `estimate` is in bits per sent symbol, and is never to be called secure.

    >>> Trial(Scenario(length_km=50, xi=0.01, alpha=0.8), 0.01).scenario.alpha
    0.8
    """

    scenario: Scenario
    estimate: float


@dataclass(frozen=True)
class Tick:
    """`done` of about `total` parts of the outermost task are finished.

    >>> Tick(done=1, total=4)
    Tick(done=1, total=4)
    """

    done: int
    total: int


Event = Step | Trial | Tick
#: Called many times a second. An exception raised in it cancels the work and reaches the caller.
Progress = Callable[[Event], None]


def silent(event: Event) -> None:
    """The default `Progress`."""
