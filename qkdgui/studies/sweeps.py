"""Studies of many independent points, which run in child processes."""

import math

import numpy as np

from engine.lab.project import Point
from engine.model.errors import InputError
from engine.model.result import KeyRate, Outcome
from engine.model.scenario import Scenario, Strategy
from engine.model.search import SETTINGS, Search
from qkdgui.jobs import Report
from qkdgui.studies.news import (
    Dot,
    Findings,
    Request,
    curve_of,
    failures_text,
    part,
    rate_dot,
    settings_of,
)
from qkdgui.text import at_most
from qkdgui.wording import STRATEGY_NAMES, rate_text, settings_text, value_text

_REFERENCES = {
    "repeaterless": "Repeaterless bound",
    "gaussian": "Gaussian modulation",
    **{f"loss_only_{n}": f"{n} states, loss only" for n in (4, 8, 16, 32)},
}


def distance(request: Request, report: Report) -> None:
    """Rate against length for each strategy, with reference curves."""
    from engine.planning.sweeps import evaluate

    options = request.options
    lengths = np.linspace(0, options["to"], options["points"]).tolist()
    points = [
        (name, scenario.replace(length_km=length), search)
        for scenario in request.scenarios
        for length in lengths
        for name, search in _searches(request).items()
    ]
    _draw_references(request, report)
    outcomes = []
    tasks = [(scenario, search) for _, scenario, search in points]
    for outcome in evaluate(tasks, workers=request.workers, progress=part(report, 0, 1)):
        outcomes.append(outcome)
        if outcome.result is not None:
            name, scenario, _ = points[outcome.index]
            report(rate_dot("distance", name, scenario.length_km, outcome.result))
    reach = [r.scenario.length_km for r in _results(outcomes) if r.has_secure_key]
    found = f"The longest of these links with secure key is {at_most(max(reach, default=0))} km."
    report(Findings((found if reach else "No point has secure key.") + failures_text(outcomes)))


def parameter_sweep(request: Request, report: Report) -> None:
    """Rate against any one parameter."""
    from engine.planning.sweeps import sweep

    options, outcomes = request.options, []
    name = options["parameter"]
    values = np.linspace(options["from"], options["to"], options["points"]).tolist()
    values = sorted({round(v) for v in values} if name == "cutoff" else set(values))
    curve = "Re-optimised" if request.search else "Settings held"
    for index, scenario in enumerate(request.scenarios):
        share = 1 / len(request.scenarios)
        progress = part(report, index * share, (index + 1) * share)
        start = _without_rival_thresholds(scenario, name)
        for outcome in sweep(
            start, name, values, request.search, workers=request.workers, progress=progress
        ):
            outcomes.append(outcome)
            if outcome.result is not None:
                report(rate_dot(f"sweep:{name}", curve, values[outcome.index], outcome.result))
    best = _best(outcomes)
    if best is None:
        report(Findings("No point has secure key." + failures_text(outcomes)))
        return
    where = f"cutoff {best.cutoff}" if name == "cutoff" else value_text(best.scenario, name)
    summary = f"Highest: {rate_text(best)} at {where}.{failures_text(outcomes)}"
    if name in SETTINGS:
        report(Findings(summary, best, settings_of(best.scenario)))
    else:
        report(Findings(summary))


def threshold_grid(request: Request, report: Report) -> None:
    """Rate over Δr × Δa."""
    from engine.planning.sweeps import threshold_map

    options, scenario = request.options, request.inputs.scenario.replace(delta_c=0)
    radii = np.linspace(0, options["delta_r"], options["points"]).tolist()
    angles = np.linspace(0, options["delta_a"], options["points"]).tolist()
    scenario.replace(delta_a=angles[-1])  # Refuses an angle that discards everything.
    outcomes = []
    progress = part(report, 0, 1)
    for outcome in threshold_map(
        scenario, radii, angles, workers=request.workers, progress=progress
    ):
        outcomes.append(outcome)
        if outcome.result is not None:
            report(Dot("map", *curve_of(outcome.result, "Rate"), _cell(outcome.result)))
    best = _best(outcomes)
    if best is None:
        report(Findings("No cell has secure key." + failures_text(outcomes)))
        return
    report(Dot("map", "Best cell", "landmark", _cell(best)))
    summary = f"Best cell: {rate_text(best)} with {settings_text(best.scenario)}."
    report(Findings(summary + failures_text(outcomes), best, settings_of(best.scenario)))


def _cell(result: KeyRate) -> Point:
    extra = {"rate": result.lower_bound, "pass rate": result.p_pass}
    return Point(x=result.scenario.delta_r, y=result.scenario.delta_a, extra=extra)


def _results(outcomes: list[Outcome]) -> list[KeyRate]:
    return [outcome.result for outcome in outcomes if outcome.result is not None]


def _best(outcomes: list[Outcome]) -> KeyRate | None:
    secure = [result for result in _results(outcomes) if result.has_secure_key]
    return max(secure, key=lambda result: result.lower_bound, default=None)


def _without_rival_thresholds(scenario: Scenario, swept: str) -> Scenario:
    """The cross cannot be combined with the other thresholds, so the swept one takes over."""
    if swept == "delta_c":
        if scenario.states != 4:
            raise InputError("delta_c", "cross-shaped postselection exists only for QPSK")
        return scenario.replace(delta_r=0, delta_a=0)
    return scenario.replace(delta_c=0) if swept in ("delta_r", "delta_a") else scenario


def _searches(request: Request) -> dict[str, Search | None]:
    search, scenario = request.inputs.search, request.inputs.scenario
    if request.options["strategies"] == "held":
        return {"Settings held": None}
    wanted: list[Strategy] = ["none", "radial"]
    if request.options["strategies"] == "all":
        wanted += ["cross", "radial-angular"] if scenario.states == 4 else ["radial-angular"]
    if search.pass_budget(scenario.symbol_rate) < 1:
        wanted.remove("none")
    return {STRATEGY_NAMES[strategy]: search.replace(strategy=strategy) for strategy in wanted}


def _draw_references(request: Request, report: Report) -> None:
    from engine.planning.curves import reference_rates

    scenario = request.inputs.scenario
    main = ("repeaterless", "gaussian", f"loss_only_{scenario.states}")
    wanted = {"none": (), "main": main, "all": tuple(_REFERENCES)}[request.options["references"]]
    for length in np.linspace(0, request.options["to"], 41).tolist() if wanted else ():
        rates = reference_rates(scenario.replace(length_km=length))
        for key in wanted:
            if math.isfinite(rates.get(key, math.nan)):
                point = Point(x=length, y=rates[key])
                report(Dot("distance", _REFERENCES[key], "reference", point))
