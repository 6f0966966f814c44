"""Climb from a start to the nearest best amplitude and thresholds."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.model.errors import SolverError
from engine.model.progress import Progress, Trial
from engine.model.result import Array
from engine.model.scenario import Scenario
from engine.model.search import MIN_SEARCH_P_PASS
from engine.planning.estimate import Estimate, difference
from engine.planning.thresholds import with_pass_rate
from engine.proofs.inputs import mutual_information, pass_rate

#: By setting: the change that moves the rate by about its own size, and the range searched. Zero
#: thresholds are left to the simpler strategies, because the pass-rate constraint appears at 0.
_SCALES = {"alpha": 0.37, "delta_r": 0.8, "delta_a": 0.3, "delta_c": 0.5}
_RANGES = {
    "alpha": (0.05, 3.0),
    "delta_r": (0.02, 6.0),
    "delta_a": (0.002, 0.9),  # Times π/N.
    "delta_c": (0.002, 4.0),
}

Estimates = Callable[[Scenario], Estimate]
_Seen = dict[Scenario, Estimate]
#: The rate; or the margin, which is the rate per bit of mutual information; or that, until key.
_Aim = Literal["rate", "margin", "any key"]


class _KeyFoundError(Exception):
    """Ends the hunt for any key."""


@dataclass(frozen=True)
class Climb:
    """A search over the settings `free`, for a pass rate of at most `budget`."""

    estimator: Estimates
    free: Sequence[str]
    budget: float
    progress: Progress

    def within_budget(self, scenario: Scenario) -> Scenario:
        """Raise the first free threshold if the scenario keeps too much."""
        thresholds = [name for name in self.free if name != "alpha"]
        if not thresholds or pass_rate(scenario) <= self.budget:
            return scenario
        return with_pass_rate(scenario, thresholds[0], self.budget)

    def best_from(self, start: Scenario) -> tuple[Scenario, float]:
        """The best settings near `start` with their estimate; `start` itself if none has key.

        Without key, the rate rises towards 0 as everything is discarded. The margin has no such
        false summit, so the first stage climbs that until it is positive.
        """
        start = self.within_budget(start)
        seen: _Seen = {}
        if self._look(start, seen).rate <= 0:
            self._ascend(start, seen, "any key")
        best = max(self._with_key(seen), key=lambda s: seen[s].rate, default=None)
        if best is None:
            return start, seen[start].rate
        self._ascend(best, seen, "rate")
        best = max(self._with_key(seen), key=lambda s: seen[s].rate)
        return self.within_budget(best), seen[best].rate

    def sturdiest_from(self, start: Scenario) -> Scenario:
        """The settings near `start` with the highest margin, which are the last to lose key."""
        seen: _Seen = {}
        self._look(start, seen)
        self._ascend(start, seen, "margin")
        best = max(self._with_key(seen), key=lambda s: seen[s].rate / _unit(s), default=start)
        return self.within_budget(best)

    def _with_key(self, seen: _Seen) -> list[Scenario]:
        return [s for s in seen if seen[s].rate > 0 and pass_rate(s) <= self.budget * 1.00001]

    def _look(self, scenario: Scenario, seen: _Seen) -> Estimate:
        if scenario not in seen:
            seen[scenario] = self.estimator(scenario)
            self.progress(Trial(scenario, seen[scenario].rate))
        return seen[scenario]

    def _bounds(self, start: Scenario, aim: _Aim) -> Array:
        ranges = dict(_RANGES)
        ranges["delta_a"] = _RANGES["delta_a"][0], _RANGES["delta_a"][1] * math.pi / start.states
        # Keeping a step to where the cutoff stays small is what keeps a search fast.
        low, high = (0.0, 1.7) if aim == "rate" else (0.6, 1.4)
        ranges["alpha"] = max(low * start.alpha, 0.05), min(high * start.alpha, 3.0)
        for name in {"delta_r", "delta_c"} & set(self.free):
            widest = with_pass_rate(start.replace(delta_a=0), name, MIN_SEARCH_P_PASS)
            ranges[name] = ranges[name][0], max(getattr(widest, name), ranges[name][0])
        return np.array([ranges[name] for name in self.free])

    def _ascend(self, start: Scenario, seen: _Seen, aim: _Aim) -> None:
        from scipy.optimize import minimize

        if not self.free:
            return
        scales = np.array([_SCALES[name] for name in self.free])
        # Where Eve knows little, the rate is a larger share of the information, and bends more.
        scales /= max(seen[start].rate / _unit(start), 1) ** 0.5
        origin = np.array([getattr(start, name) for name in self.free])
        bounds = self._bounds(start, aim)

        def at(x: Array) -> Scenario:
            values = np.clip(origin + scales * x, *bounds.T)
            return start.replace(**dict(zip(self.free, values.tolist(), strict=True)))

        def loss(x: Array) -> float:
            here = at(x)
            if pass_rate(here) < MIN_SEARCH_P_PASS / 3:
                return 1e3
            try:
                rate = self._look(here, seen).rate
            except SolverError:
                return 1e3
            if aim == "any key" and self._with_key(seen):
                raise _KeyFoundError
            return -rate / _unit(start if aim == "rate" else here)

        def gradient(x: Array) -> Array:
            here = at(x)
            found = self._look(here, seen)
            slopes = np.array([found.slope(name) for name in self.free])
            if aim == "rate":
                return -scales * slopes / _unit(start)
            growth = np.array([difference(_unit, here, name, 1e-4) for name in self.free])
            return -scales * (slopes - found.rate * growth / _unit(here)) / _unit(here)

        def spare(x: Array) -> Array:
            kept = math.log(max(pass_rate(at(x)), 1e-300))
            below_budget = math.log(self.budget) - kept if self.budget < 1 else 1.0
            return np.array([below_budget, kept - math.log(MIN_SEARCH_P_PASS)])

        # Stop when a step gains a hundred-thousandth of the rate, or what an estimate can resolve.
        precision = max(1e-5 * seen[start].rate / _unit(start), 1e-7) if aim == "rate" else 1e-4
        # A point that cannot be solved ends the climb; the best one seen so far stands.
        with contextlib.suppress(_KeyFoundError, SolverError):
            minimize(
                loss,
                np.zeros(len(origin)),
                jac=gradient,
                method="SLSQP",
                bounds=(bounds - origin[:, None]) / scales[:, None],
                constraints={"type": "ineq", "fun": spare},
                options={"ftol": precision, "maxiter": 25},
            )


def _unit(scenario: Scenario) -> float:
    """About the size of a good rate."""
    return 0.3 * mutual_information(scenario)
