"""How much room a link has: its limits, and its rate under the measured tolerances."""

from engine.lab.project import Point
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.studies import Limit, Sensitivity
from qkdgui.jobs import Report
from qkdgui.studies.news import Dot, Findings, Request, curve_of, part, settings_of
from qkdgui.text import number, per_second
from qkdgui.wording import limit_text, rate_text, settings_text, value_text

#: Without any ±, the sensitivities are drawn for this share of each of these values.
_SAMPLE_SHARE = 0.05
_SAMPLE_NAMES = ("eta_d", "nu_el", "xi", "length_km")


def limits(request: Request, report: Report) -> None:
    """The longest link, the highest excess noise, and the frontier between them."""
    from engine.planning.limits import limit

    scenario, wanted = request.inputs.scenario, 1e3 * request.options["wanted"]
    count = request.options["points"]
    stages = iter(range(count + 2))

    def find(start: Scenario, name: str) -> Limit:
        stage = next(stages)
        return limit(
            start,
            "xi" if name == "xi" else "length_km",
            request.search,
            wanted_rate=wanted / scenario.symbol_rate,
            progress=part(report, stage / (count + 2), (stage + 1) / (count + 2)),
        )

    report(Dot("limits", "Your link", "landmark", Point(x=scenario.length_km, y=scenario.xi)))
    goal = per_second(wanted) if wanted else "key"
    sentences, reach = [], scenario.length_km
    for name, held, title in (("length_km", "xi", "Longest"), ("xi", "length_km", "Highest ξ")):
        found = find(scenario, name)
        if found.result is None:
            missing = PARAMETERS[name].label.lower()
            sentences.append(f"At {value_text(scenario, held)}, no {missing} gives {goal}.")
        else:
            reach = max(reach, found.result.scenario.length_km)
            sentences.append(f"At {value_text(scenario, held)}, {limit_text(found)} gives {goal}.")
            report(Dot("limits", *curve_of(found.result, title, "landmark"), _place(found.result)))
            report(Dot("limits", *curve_of(found.result, "Frontier"), _place(found.result)))
        report(Findings(" ".join(sentences)))
    for index in range(count):
        edge = find(scenario.replace(length_km=reach * index / count), "xi").result
        if edge is not None:
            report(Dot("limits", *curve_of(edge, "Frontier"), _place(edge)))


def tolerances(request: Request, report: Report) -> None:
    """Sensitivities, the worst case over the box, and the settings that are best there."""
    from engine.planning.tolerance import robust_optimum, sensitivities, worst_case

    from engine.planning.rate import key_rate

    scenario, given = request.inputs.scenario, request.inputs.tolerances
    box = given or {name: _SAMPLE_SHARE * getattr(scenario, name) for name in _SAMPLE_NAMES}
    nominal = key_rate(scenario, progress=part(report, 0, 0.05))
    slopes = sensitivities(scenario, box, progress=part(report, 0.05, 0.25))
    for slope in sorted(slopes, key=lambda s: -abs(s.rate_above - s.rate_below)):
        if slope.parameter in box:
            for dot in _swing(slope, nominal):
                report(dot)
    summary = f"As entered: {rate_text(nominal)}."
    if not given:
        report(
            Findings(
                f"{summary} No ± is entered, so the bars show ±5 % of each measured value. Enter"
                " your own ± in the form to get the worst case."
            )
        )
        return
    worst = worst_case(scenario, box, progress=part(report, 0.25, 0.4))
    corner = ", ".join(value_text(worst.scenario, name, 4) for name in box)
    summary += f" Worst case: {rate_text(worst)}, at {corner}."
    report(Findings(summary, worst))
    if request.options["robust"]:
        search = request.inputs.search
        best = robust_optimum(scenario, box, search, progress=part(report, 0.4, 1)).result
        if best.lower_bound <= 0:
            report(Findings(f"{summary} No settings give key in the worst case.", worst))
            return
        summary += f" Best in the worst case: {rate_text(best)}, {settings_text(best.scenario)}."
        report(Findings(summary, best, settings_of(best.scenario)))


def _place(result: KeyRate) -> Point:
    scenario = result.scenario
    return Point(x=scenario.length_km, y=scenario.xi, extra={"rate": result.lower_bound})


def _swing(slope: Sensitivity, nominal: KeyRate) -> list[Dot]:
    parameter = PARAMETERS[slope.parameter]
    label = f"{parameter.symbol or parameter.label} ± {number(slope.tolerance, 3)} {parameter.unit}"
    return [
        Dot(
            "tolerances",
            *curve_of(nominal, name, "value"),
            Point(
                x=0,
                y=rate - nominal.lower_bound,
                label=label.strip(),
                extra={"rate": rate, "slope per unit": slope.slope},
            ),
        )
        for name, rate in (("Value lowered", slope.rate_below), ("Value raised", slope.rate_above))
    ]
