"""The key rate against the pass rate, which sets the decoder's load."""

import numpy as np

from engine.model.checks import check_count, not_one_of
from engine.model.progress import Progress, Tick, silent
from engine.model.result import KeyRate
from engine.model.scenario import STRATEGY_THRESHOLDS, Scenario, Strategy
from engine.model.search import SETTINGS, Search
from engine.model.studies import PassRateCurve
from engine.planning.crossing import last_reaching, reaches
from engine.planning.optimizer import optimize
from engine.planning.stages import at_stage
from engine.planning.thresholds import restricted_to, threshold_for
from engine.proofs.inputs import pass_rate
from engine.proofs.rate import key_rate

_MAX_POINTS = 1000
_STRATEGIES = ("radial", "radial-angular", "cross")


def _break_even(
    maximum: KeyRate, strategy: Strategy, baseline: KeyRate, progress: Progress
) -> KeyRate | None:
    """The result beyond the maximum where the rate has fallen to that without postselection."""
    if baseline.lower_bound <= 0 or not reaches(maximum, baseline.lower_bound):
        return None
    scenario, name = maximum.scenario, STRATEGY_THRESHOLDS[strategy][0]
    shares = (0.8, 0.6, 0.4, 0.2, 0.05, 0.005)
    steps = [getattr(threshold_for(scenario, strategy, s * maximum.p_pass), name) for s in shares]

    def settings_at(value: float) -> Scenario:
        return scenario.replace(**{name: value})

    start = getattr(scenario, name), maximum
    return last_reaching(settings_at, baseline.lower_bound, start, steps, 2e-4, progress)


def pass_rate_curve(
    scenario: Scenario,
    strategy: Strategy = "radial",
    *,
    points: int = 25,
    chosen_p_pass: float = 0.3,
    progress: Progress = silent,
) -> PassRateCurve:
    """The rate as Δr or Δc rises, with α and Δa held, and three marked points on that curve.

    Args:
        scenario: The link, with the amplitude to hold.
        strategy: `radial`, `radial-angular` or `cross`.
        points: How many pass rates to compute.
        chosen_p_pass: The share of kept symbols at the point `chosen`.
        progress: Receives a `Tick` as points finish.

    >>> curve = pass_rate_curve(Scenario(length_km=50, xi=0), points=3, chosen_p_pass=0.25)
    >>> round(curve.chosen.p_pass, 6)
    0.25
    """
    if strategy not in _STRATEGIES:
        raise not_one_of("strategy", strategy, _STRATEGIES)
    check_count("points", points, 2, _MAX_POINTS)
    scenario = scenario.replace(method="newton")
    chosen = threshold_for(scenario, strategy, chosen_p_pass)
    widest = threshold_for(scenario, strategy, 1)
    shares = (pass_rate(widest) * np.linspace(1, 1 / (points + 1), points)).tolist()
    settings = [restricted_to(scenario, "none"), chosen]
    settings += [threshold_for(scenario, strategy, share) for share in shares]
    total, results = len(settings) + 10, dict[Scenario, KeyRate]()
    for done, each in enumerate(dict.fromkeys(settings)):
        results[each] = key_rate(each, progress=at_stage(progress, done, total))
    curve = tuple(results[each] for each in dict.fromkeys(settings[:1] + settings[2:]))

    held = tuple(name for name in SETTINGS if name != STRATEGY_THRESHOLDS[strategy][0])
    search = Search(strategy=strategy, fixed=held)
    best = optimize(widest, search, progress=at_stage(progress, total - 10, total)).result
    best = max([best, *(results[each] for each in settings[2:])], key=lambda r: r.lower_bound)
    break_even = _break_even(best, strategy, curve[0], at_stage(progress, total - 6, total))
    progress(Tick(total, total))
    maximum = best if best.lower_bound > 0 else None
    return PassRateCurve(
        points=curve, maximum=maximum, break_even=break_even, chosen=results[chosen]
    )
