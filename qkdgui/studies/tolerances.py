"""How the rate depends on each ±, the worst case, and the settings that are best there."""

from engine.lab.project import PlotPoint
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from engine.model.studies import Sensitivity, ToleranceStudy, input_symbol
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import RATE_COLUMN, CurveName
from qkdgui.studies.events import Findings, NewPoint, StudyRequest, curve_of, settings_of
from qkdgui.words.text import number
from qkdgui.words.wording import corner_text, rate_text, settings_text

_EXAMPLE_WIDTHS = (
    "No ± is entered, so the bars are for example widths. Enter your own ± in the form to get the"
    " worst case."
)


def tolerances(request: StudyRequest, report: Report) -> None:
    from engine.planning.tolerance_study import tolerance_study

    inputs = request.inputs
    study = tolerance_study(
        inputs.scenario,
        inputs.tolerances,
        inputs.search,
        hold=True,
        robust=request.options["robust"],
        progress=between(report, 0, 1),
        on_update=lambda so_far: report(_findings(so_far)),
    )
    report(_findings(study))


def _findings(study: ToleranceStudy) -> Findings:
    def longest_bar(each: Sensitivity) -> float:
        return max(abs(rate - study.nominal.lower_bound) for rate in _rates(each).values())

    widest_first = sorted(study.sensitivities, key=longest_bar, reverse=True)
    points = [bar for row, s in enumerate(widest_first) for bar in _bars(row, s, study.nominal)]
    summary = f"Central values: {rate_text(study.nominal)}."
    if (worst := study.worst_case) is None:
        if study.is_example:
            summary += f" {_EXAMPLE_WIDTHS}"
        return Findings(summary, points=points)
    corner = corner_text(worst.scenario, study.tolerances)
    summary += f" Worst case: {rate_text(worst)}, at {corner}."
    if (best := study.robust) is None:
        return Findings(summary, worst, points=points)
    if best.result.lower_bound <= 0:
        return Findings(f"{summary} No settings give key in the worst case.", worst, points=points)
    # The result's own scenario is the worst corner, whose α is not the one to set.
    summary += f" With {settings_text(best.settings)}, the worst case is {rate_text(best.result)}."
    return Findings(summary, best.result, settings_of(best.settings), points)


def _rates(sensitivity: Sensitivity) -> dict[CurveName, float]:
    rates = {
        CurveName.VALUE_LOWERED: sensitivity.rate_below,
        CurveName.VALUE_RAISED: sensitivity.rate_above,
    }
    if sensitivity.rate_unknown is not None:
        rates[CurveName.VALUE_UNKNOWN] = sensitivity.rate_unknown
    return rates


def _bars(row: int, sensitivity: Sensitivity, nominal: KeyRate) -> list[NewPoint]:
    name = sensitivity.parameter
    label = f"{input_symbol(name)} ± {number(sensitivity.tolerance, 3)} {PARAMETERS[name].unit}"
    return [
        NewPoint(
            "tolerances",
            *curve_of(nominal, curve, "value"),
            PlotPoint(
                x=row,
                y=rate - nominal.lower_bound,
                label=label.strip(),
                extra={RATE_COLUMN: rate, "slope per unit": sensitivity.slope},
            ),
        )
        for curve, rate in _rates(sensitivity).items()
    ]
