"""Studies of many independent points, which run in child processes."""

import math
from dataclasses import replace

import numpy as np

from engine.lab.project import PlotPoint
from engine.model.accountings import ACCOUNTINGS
from engine.model.errors import InputError
from engine.model.result import KeyRate, Outcome
from engine.model.scenario import Scenario, Strategy
from engine.model.search import SETTINGS, Search
from qkdgui.jobs import Report
from qkdgui.studies.events import (
    Findings,
    NewPoint,
    StudyRequest,
    curve_of,
    each_scenario,
    failures_text,
    part,
    rate_dot,
    settings_of,
)
from qkdgui.words.wording import STRATEGY_NAMES, rate_text, result_text, value_text

_NO_KEY = "No point has key."
_REFERENCES = {
    "repeaterless": "Repeaterless bound",
    "gaussian": "Gaussian modulation",
    **{f"loss_only_{n}": f"{n} states, loss only" for n in (4, 8, 16, 32)},
}


def distance(request: StudyRequest, report: Report) -> None:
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
    results = _results(outcomes, request)
    far = max(
        (result for result in results if result.lower_bound > 0),
        key=lambda result: (result.scenario.length_km, result.lower_bound),
        default=None,
    )
    summary = _NO_KEY
    if far is not None:
        where = value_text(far.scenario, "length_km")
        summary = f"Longest of these links with key: {where}, {result_text(far)}."
    report(Findings(summary + failures_text(outcomes)))


def parameter_sweep(request: StudyRequest, report: Report) -> None:
    """Rate against any one parameter."""
    from engine.planning.sweeps import sweep

    options, outcomes = request.options, []
    name = options["parameter"]
    if not request.inputs.scenario.uses(name):
        users = " and ".join(key for key, each in ACCOUNTINGS.items() if name in each.own_fields)
        raise InputError(name, f"is used only by the {users} accounting, which the form has not")
    values = np.linspace(options["from"], options["to"], options["points"]).tolist()
    values = sorted({round(v) for v in values} if name == "cutoff" else set(values))
    curve = "Re-optimised" if request.search else "Settings held"
    for scenario, progress in each_scenario(request, report):
        start = _without_rival_thresholds(scenario, name)
        for outcome in sweep(
            start, name, values, request.search, workers=request.workers, progress=progress
        ):
            outcomes.append(outcome)
            if outcome.result is not None:
                report(rate_dot(f"sweep:{name}", curve, values[outcome.index], outcome.result))
    findings = _sweep_findings(name, _results(outcomes, request))
    report(replace(findings, summary=findings.summary + failures_text(outcomes)))


def _sweep_findings(name: str, results: list[KeyRate]) -> Findings:
    """The best value of a setting. Any other parameter is not the user's to pick: its two ends."""

    def words(result: KeyRate) -> str:
        return f"{rate_text(result)} at {value_text(result.scenario, name)}"

    best = _best(results)
    if best is None:
        return Findings(_NO_KEY)
    if name in SETTINGS:
        return Findings(f"Highest: {words(best)}.", best, settings_of(best.scenario))
    ordered = sorted(results, key=lambda result: getattr(result.scenario, name))
    return Findings(f"From {words(ordered[0])} to {words(ordered[-1])}.")


def threshold_grid(request: StudyRequest, report: Report) -> None:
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
            report(NewPoint("map", *curve_of(outcome.result, "Rate"), _cell(outcome.result)))
    best = _best(_results(outcomes, request))
    if best is None:
        report(Findings(_NO_KEY + failures_text(outcomes)))
        return
    report(NewPoint("map", *curve_of(best, "Best cell", "landmark"), _cell(best)))
    summary = f"Best cell: {result_text(best)}.{failures_text(outcomes)}"
    report(Findings(summary, best, settings_of(best.scenario)))


def _cell(result: KeyRate) -> PlotPoint:
    extra = {"rate": result.lower_bound, "pass rate": result.p_pass}
    return PlotPoint(x=result.scenario.delta_r, y=result.scenario.delta_a, extra=extra)


def _results(outcomes: list[Outcome], request: StudyRequest) -> list[KeyRate]:
    """Those under the form's accounting, so without the `published` overlay."""
    results = (outcome.result for outcome in outcomes if outcome.result is not None)
    return [r for r in results if r.scenario.accounting == request.inputs.scenario.accounting]


def _best(results: list[KeyRate]) -> KeyRate | None:
    """The highest positive rate. Any security bound goes before a figure that is none."""
    positive = (result for result in results if result.lower_bound > 0)
    return max(positive, key=lambda r: (r.is_secure_bound, r.lower_bound), default=None)


def _without_rival_thresholds(scenario: Scenario, swept: str) -> Scenario:
    """The cross cannot be combined with the other thresholds, so the swept one takes over."""
    if swept == "delta_c":
        if scenario.states != 4:
            raise InputError("delta_c", "cross-shaped postselection exists only for QPSK")
        return scenario.replace(delta_r=0, delta_a=0)
    return scenario.replace(delta_c=0) if swept in ("delta_r", "delta_a") else scenario


def _searches(request: StudyRequest) -> dict[str, Search | None]:
    search, scenario = request.inputs.search, request.inputs.scenario
    if request.options["strategies"] == "held":
        return {"Settings held": None}
    wanted: list[Strategy] = ["none", "radial"]
    if request.options["strategies"] == "all":
        wanted += ["cross", "radial-angular"] if scenario.states == 4 else ["radial-angular"]
    if search.pass_budget(scenario.symbol_rate) < 1:
        wanted.remove("none")
    return {STRATEGY_NAMES[strategy]: search.replace(strategy=strategy) for strategy in wanted}


def _draw_references(request: StudyRequest, report: Report) -> None:
    from engine.planning.curves import reference_rates

    scenario = request.inputs.scenario
    main = ("repeaterless", "gaussian", f"loss_only_{scenario.states}")
    wanted = {"none": (), "main": main, "all": tuple(_REFERENCES)}[request.options["references"]]
    for length in np.linspace(0, request.options["to"], 41).tolist() if wanted else ():
        rates = reference_rates(scenario.replace(length_km=length))
        for key in wanted:
            if math.isfinite(rates.get(key, math.nan)):
                point = PlotPoint(x=length, y=rates[key])
                report(NewPoint("distance", _REFERENCES[key], "reference", point))
