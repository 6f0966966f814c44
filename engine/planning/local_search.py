"""A local search, or climb, from a start to the nearest best amplitude and thresholds."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from engine.model.errors import SolverError
from engine.model.progress import Progress, Trial
from engine.model.result import Array
from engine.model.scenario import Scenario
from engine.model.search import MIN_SEARCH_P_PASS
from engine.planning.constraints import ALPHA_RANGE, SearchConstraints
from engine.planning.estimate import RateEstimate, difference
from engine.planning.thresholds import with_pass_rate
from engine.proofs.inputs import mutual_information, outcome_distribution, pass_rate

#: By setting: the change that moves the rate by about its own size, and the range searched. Zero
#: thresholds are left to the simpler strategies, because the pass-rate constraint appears at 0.
_SCALES = {"alpha": 0.37, "delta_r": 0.8, "delta_a": 0.3, "delta_c": 0.5}
_RANGES = {
    "alpha": ALPHA_RANGE,
    "delta_r": (0.02, 6.0),
    "delta_a": (0.002, 0.9),  # Times π/N.
    "delta_c": (0.002, 4.0),
}
#: Below this relative rate, the best Δr may be as large as `radius_for_weak_key`.
_WEAK_KEY = 0.2

Estimates = Callable[[Scenario], RateEstimate]
_Seen = dict[Scenario, RateEstimate]
#: What is maximised. The relative rate goes as the rate per bit of mutual information, and
#: "any key" climbs the relative rate only until it is positive.
_Aim = Literal["rate", "relative rate", "any key"]


def radius_for_weak_key(scenario: Scenario) -> float:
    """About the best Δr on a link that only just has key: 1.1 widths of Bob's outcome."""
    return 1.1 * outcome_distribution(scenario)[1] ** 0.5


class _KeyFoundError(Exception):
    """Ends the search for any key."""


@dataclass(frozen=True)
class Climb:
    """A local search over the settings that the constraints leave free."""

    estimator: Estimates
    constraints: SearchConstraints
    progress: Progress

    def best_from(self, start: Scenario) -> tuple[Scenario, float]:
        """The best settings near `start` with their estimate; `start` itself if none has key.

        Without key, the rate rises towards 0 as everything is discarded. The relative rate has no
        such false maximum, so the first stage climbs the relative rate until it is positive.
        """
        start = self.constraints.met_by(start)
        seen: _Seen = {}
        if self._estimate(start, seen).rate < _WEAK_KEY * _rate_scale(start):
            other = self._start_for_weak_key(start, seen)
            if not self._with_key(seen):
                self._ascend(other, seen, "any key")
        best = max(self._with_key(seen), key=lambda s: seen[s].rate, default=None)
        if best is None:
            return start, seen[start].rate
        self._ascend(best, seen, "rate")
        best = max(self._with_key(seen), key=lambda s: seen[s].rate)
        return self.constraints.met_by(best), seen[best].rate

    def most_tolerant_from(self, start: Scenario) -> Scenario:
        """The settings near `start` with the highest relative rate, which lose key last."""
        seen: _Seen = {}
        self._estimate(start, seen)
        self._ascend(self._start_for_weak_key(start, seen), seen, "relative rate")
        best = max(self._with_key(seen), key=lambda s: seen[s].rate / _rate_scale(s), default=start)
        return self.constraints.met_by(best)

    def _start_for_weak_key(self, start: Scenario, seen: _Seen) -> Scenario:
        """With soft decisions the rate is flat at a small Δr, and a climb would stay there."""
        radius = radius_for_weak_key(start)
        if start.is_soft and "delta_r" in self.constraints.free and start.delta_r < radius:
            with contextlib.suppress(SolverError):
                strong = self.constraints.met_by(start.replace(delta_r=radius))
                self._estimate(strong, seen)
                return strong
        return start

    def _with_key(self, seen: _Seen) -> list[Scenario]:
        highest = self.constraints.max_p_pass * 1.00001
        return [s for s in seen if seen[s].rate > 0 and pass_rate(s) <= highest]

    def _estimate(self, scenario: Scenario, seen: _Seen) -> RateEstimate:
        if scenario not in seen:
            seen[scenario] = self.estimator(scenario)
            self.progress(Trial(scenario, seen[scenario].rate))
        return seen[scenario]

    def _slope(self, here: Scenario, found: RateEstimate, name: str, relative: bool) -> float:
        """The slope of the rate or the relative rate along one setting, with the code fitted."""

        def value(moved: Scenario) -> float:
            moved = self.constraints.fitted_to_code(moved)
            steps = {n: getattr(moved, n) - getattr(here, n) for n in self.constraints.free}
            rate = found.rate_after(steps)
            return (
                (rate - found.rate * _rate_scale(moved) / _rate_scale(here)) if relative else rate
            )

        return difference(value, here, name, found.guess.step)

    def _ascend(self, start: Scenario, seen: _Seen, aim: _Aim) -> None:
        from scipy.optimize import minimize

        if not (names := self.constraints.independent(start)):
            return
        scales = np.array([_SCALES[name] for name in names])
        # Where Eve knows little, the rate is a larger share of the information, and bends more.
        scales /= max(seen[start].rate / _rate_scale(start), 1) ** 0.5
        origin = np.array([getattr(start, name) for name in names])
        bounds, max_p_pass = _bounds(start, names, aim), self.constraints.max_p_pass

        @cache
        def with_values(*values: float) -> Scenario:
            moved = start.replace(**dict(zip(names, values, strict=True)))
            return self.constraints.fitted_to_code(moved)

        def scenario_at(x: Array) -> Scenario:
            return with_values(*np.clip(origin + scales * x, *bounds.T).tolist())

        def loss(x: Array) -> float:
            here = scenario_at(x)
            if pass_rate(here) < MIN_SEARCH_P_PASS / 3:
                return 1e3
            try:
                rate = self._estimate(here, seen).rate
            except SolverError:
                return 1e3
            if aim == "any key" and self._with_key(seen):
                raise _KeyFoundError
            return -rate / _rate_scale(start if aim == "rate" else here)

        def gradient(x: Array) -> Array:
            found = self._estimate(here := scenario_at(x), seen)
            slopes = np.array([self._slope(here, found, name, aim != "rate") for name in names])
            return -scales * slopes / _rate_scale(start if aim == "rate" else here)

        def pass_rate_slack(x: Array) -> Array:
            kept = math.log(max(pass_rate(scenario_at(x)), 1e-300))
            below_highest = math.log(max_p_pass) - kept if max_p_pass < 1 else 1.0
            return np.array([below_highest, kept - math.log(MIN_SEARCH_P_PASS)])

        # Stop when a step gains a hundred-thousandth of the rate, or what an estimate can resolve.
        precision = (
            max(1e-5 * seen[start].rate / _rate_scale(start), 1e-7) if aim == "rate" else 1e-4
        )
        # A point that cannot be solved ends the climb; the best one seen so far stands.
        with contextlib.suppress(_KeyFoundError, SolverError):
            minimize(
                loss,
                np.zeros(len(origin)),
                jac=gradient,
                method="SLSQP",
                bounds=(bounds - origin[:, None]) / scales[:, None],
                constraints={"type": "ineq", "fun": pass_rate_slack},
                options={"ftol": precision, "maxiter": 25},
            )


def _bounds(start: Scenario, names: Sequence[str], aim: _Aim) -> Array:
    ranges = dict(_RANGES)
    ranges["delta_a"] = _RANGES["delta_a"][0], _RANGES["delta_a"][1] * math.pi / start.states
    # A large amplitude needs a large cutoff, which is slow, so α stays near its start.
    low, high = (0.0, 1.7) if aim == "rate" else (0.6, 1.4)
    ranges["alpha"] = tuple(np.clip([low * start.alpha, high * start.alpha], *ALPHA_RANGE))
    for name in {"delta_r", "delta_c"} & set(names):
        widest = with_pass_rate(start.replace(delta_a=0), name, MIN_SEARCH_P_PASS)
        ranges[name] = ranges[name][0], max(getattr(widest, name), ranges[name][0])
    return np.array([ranges[name] for name in names])


def _rate_scale(scenario: Scenario) -> float:
    """About the size of a good rate on this link. A relative rate is a rate divided by this."""
    return 0.3 * mutual_information(scenario)
