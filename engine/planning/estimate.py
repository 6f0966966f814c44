"""Quick estimates of the rate and its slopes, for searches. They are never reported as bounds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress
from engine.model.scenario import Scenario
from engine.proofs.inputs import payload, task_of
from engine.proofs.proof import Guess, SolveOptions
from engine.proofs.rate import PROOFS
from engine.solver.threads import one_blas_thread


def difference(
    function: Callable[[Scenario], float], scenario: Scenario, name: str, step: float
) -> float:
    """The slope of `function` along one parameter, from two points inside its range."""
    value, parameter = getattr(scenario, name), PARAMETERS[name]
    low = max(value - step, (value + (parameter.minimum or 0)) / 2)
    high = min(value + step, parameter.maximum or value + step)
    below, above = (function(scenario.replace(**{name: x})) for x in (low, high))
    return (above - below) / (high - low)


@dataclass(frozen=True, eq=False)
class RateEstimate:
    """The signed rate, solved at a small cutoff and only to a wide gap between its bounds."""

    scenario: Scenario
    guess: Guess

    @property
    def rate(self) -> float:
        """In bits per sent symbol."""
        return payload(self.scenario) * self.guess.rate

    def rate_after(self, steps: Mapping[str, float]) -> float:
        """The rate after steps of about `guess.step` in the settings. It is good for slopes."""
        moved = {name: getattr(self.scenario, name) + step for name, step in steps.items()}
        with one_blas_thread():
            rate = self.guess.near(task_of(self.scenario.replace(**moved)))
        return payload(self.scenario) * rate


class Estimator:
    """Estimates for one search, in which each may start from the one before."""

    def __init__(self, progress: Progress, cutoff: int | None = None, fine: bool = False) -> None:
        """Without a `cutoff`, the proof chooses one that is high enough to locate an optimum.

        With `fine` it chooses a higher one, at which the sign of a small rate is right too.
        """
        self._options, self._cutoff, self._fine = SolveOptions(progress), cutoff, fine
        self._cutoff_in_use = 0

    def __call__(self, scenario: Scenario) -> RateEstimate:
        proof, task = PROOFS[scenario.accounting], task_of(scenario)
        with one_blas_thread():
            wanted = self._cutoff or proof.search_cutoffs(task)[self._fine]
            # A change of cutoff makes the estimate jump, which would mislead a local search.
            if abs(wanted - self._cutoff_in_use) > 1:
                self._cutoff_in_use = wanted
            return RateEstimate(scenario, proof.estimate(task, self._cutoff_in_use, self._options))
