"""The error-correction budget: rate against pass rate."""

from engine.model.studies import PassRateCurve
from qkdgui.jobs import Report
from qkdgui.studies.events import Findings, StudyRequest, each_scenario, rate_dot, settings_of
from qkdgui.words.text import number, percent
from qkdgui.words.wording import STRATEGY_NAMES, rate_text, settings_text


def pass_rate(request: StudyRequest, report: Report) -> None:
    from engine.planning.pass_rate import pass_rate_curve

    strategy, chosen = request.options["strategy"], request.options["chosen"] / 100
    for scenario, progress in each_scenario(request, report):
        curve = pass_rate_curve(scenario, strategy, chosen_p_pass=chosen, progress=progress)
        for result in curve.points:
            report(rate_dot("pass-rate", STRATEGY_NAMES[strategy], 100 * result.p_pass, result))
        if scenario is request.inputs.scenario:
            _report_landmarks(curve, report)


def _report_landmarks(curve: PassRateCurve, report: Report) -> None:
    chosen, sentences = curve.chosen, []
    landmarks = {"Maximum": curve.maximum, "Break-even": curve.break_even, "Chosen": chosen}
    for name, mark in landmarks.items():
        if mark is not None:
            report(rate_dot("pass-rate", name, 100 * mark.p_pass, mark, "landmark"))
            sentences.append(f"{name}: {rate_text(mark)} keeping {percent(mark.p_pass)}.")
    load = number(chosen.p_pass * chosen.scenario.symbol_rate / 1e6)
    sentences.append(f"That takes {settings_text(chosen.scenario)}, and a decoder for {load} MBd.")
    report(Findings(" ".join(sentences), chosen, settings_of(chosen.scenario)))
