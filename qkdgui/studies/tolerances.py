"""How much room a link has: its limits, and its rate under the measured tolerances."""

from typing import Literal

import numpy as np

from engine.lab.project import PlotPoint
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.studies import Limit, Sensitivity
from qkdgui.jobs import Report
from qkdgui.studies.events import Findings, NewPoint, StudyRequest, curve_of, part, settings_of
from qkdgui.words.text import number, per_second, percent
from qkdgui.words.wording import corner_text, limit_text, rate_text, settings_text, value_text

#: Without any ±, the sensitivities are drawn for this share of each of these values.
_SAMPLE_SHARE = 0.05
_SAMPLE_NAMES = ("eta_d", "nu_el", "xi", "length_km")
_NO_TOLERANCES = (
    f"No ± is entered, so the bars show ±{percent(_SAMPLE_SHARE)} of each measured value. Enter"
    " your own ± in the form to get the worst case."
)


def limits(request: StudyRequest, report: Report) -> None:
    """The longest link, the highest excess noise, and the frontier between them."""
    from engine.planning.limits import limit

    scenario, wanted = request.inputs.scenario, 1e3 * request.options["wanted"]
    count = request.options["points"]
    stages = (part(report, k / (count + 2), (k + 1) / (count + 2)) for k in range(count + 2))

    def find(start: Scenario, name: Literal["length_km", "xi"]) -> Limit:
        rate = wanted / scenario.symbol_rate
        found = limit(start, name, request.search, wanted_rate=rate, progress=next(stages))
        if found.result is not None and not found.open_ended:
            report(NewPoint("limits", *curve_of(found.result, "Frontier"), _place(found.result)))
        return found

    report(
        NewPoint("limits", "Your link", "landmark", PlotPoint(x=scenario.length_km, y=scenario.xi))
    )
    goal = per_second(wanted) if wanted else "key"
    noisiest = find(scenario, "xi")
    summary = _mark_limit(noisiest, "Highest ξ", value_text(scenario, "length_km"), goal, report)
    report(Findings(summary))
    longest = find(scenario, "length_km")
    title = "Longest searched" if longest.open_ended else "Longest"
    summary += " " + _mark_limit(longest, title, value_text(scenario, "xi"), goal, report)
    report(Findings(summary))
    reach = max(longest.value or 0, scenario.length_km)
    # The frontier bends most on short links, where a straight line would promise too much.
    for share in np.linspace(0, 1, count, endpoint=longest.open_ended).tolist():
        find(scenario.replace(length_km=reach * share**2), "xi")


def _mark_limit(found: Limit, title: str, held: str, goal: str, report: Report) -> str:
    """Draw a limit, and return it in words."""
    if found.result is None:
        return f"At {held}, no {PARAMETERS[found.parameter].label.lower()} gives {goal}."
    report(NewPoint("limits", *curve_of(found.result, title, "landmark"), _place(found.result)))
    return f"At {held}, {limit_text(found)} gives {goal}."


def tolerances(request: StudyRequest, report: Report) -> None:
    """Sensitivities, the worst case over the box, and the settings that are best there."""
    from engine.planning.tolerance import sensitivities
    from engine.proofs.rate import key_rate

    scenario, given = request.inputs.scenario.replace(method="newton"), request.inputs.tolerances
    box = given or {name: _SAMPLE_SHARE * getattr(scenario, name) for name in _SAMPLE_NAMES}
    nominal = key_rate(scenario, progress=part(report, 0, 0.05))
    slopes = sensitivities(scenario, box, progress=part(report, 0.05, 0.25))
    for slope in sorted(slopes, key=lambda s: -abs(s.rate_above - s.rate_below)):
        rates = {"Value lowered": slope.rate_below, "Value raised": slope.rate_above}
        if scenario.block_length and (error := CALIBRATION_ERRORS.get(slope.parameter)) and given:
            # Not knowing a calibration costs far more than knowing that it is a little worse.
            unknown = scenario.replace(**{error: slope.tolerance})
            progress = part(report, 0.25, 0.25)
            rates["Unknown within the ±"] = key_rate(unknown, progress=progress).lower_bound
        for dot in _swing(slope, rates, nominal):
            report(dot)
    summary = f"As entered: {rate_text(nominal)}."
    if given:
        _report_worst_case(request, summary, report)
    else:
        report(Findings(f"{summary} {_NO_TOLERANCES}"))


def _report_worst_case(request: StudyRequest, summary: str, report: Report) -> None:
    from engine.planning.tolerance import robust_optimum, worst_case

    scenario, box = request.inputs.scenario, request.inputs.tolerances
    worst = worst_case(scenario, box, progress=part(report, 0.25, 0.4))
    summary += f" Worst case: {rate_text(worst)}, at {corner_text(worst.scenario, box)}."
    report(Findings(summary, worst))
    if not request.options["robust"]:
        return
    best = robust_optimum(scenario, box, request.inputs.search, progress=part(report, 0.4, 1))
    if best.result.lower_bound <= 0:
        report(Findings(f"{summary} No settings give key in the worst case.", worst))
        return
    # The result's own scenario is the worst corner, whose α is not the one to set.
    summary += f" With {settings_text(best.settings)}, the worst case is {rate_text(best.result)}."
    report(Findings(summary, best.result, settings_of(best.settings)))


def _place(result: KeyRate) -> PlotPoint:
    scenario = result.scenario
    return PlotPoint(x=scenario.length_km, y=scenario.xi, extra={"rate": result.lower_bound})


def _swing(slope: Sensitivity, rates: dict[str, float], nominal: KeyRate) -> list[NewPoint]:
    parameter = PARAMETERS[slope.parameter]
    label = f"{parameter.symbol or parameter.label} ± {number(slope.tolerance, 3)} {parameter.unit}"
    return [
        NewPoint(
            "tolerances",
            *curve_of(nominal, name, "value"),
            PlotPoint(
                x=0,
                y=rate - nominal.lower_bound,
                label=label.strip(),
                extra={"rate": rate, "slope per unit": slope.slope},
            ),
        )
        for name, rate in rates.items()
    ]
