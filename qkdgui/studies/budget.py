"""The error-correction budget: rate against pass rate."""

from qkdgui.jobs import Report
from qkdgui.studies.news import Findings, Request, part, rate_dot, settings_of
from qkdgui.text import per_second, percent
from qkdgui.wording import STRATEGY_NAMES, rate_text, settings_text


def pass_rate(request: Request, report: Report) -> None:
    from engine.planning.pass_rate import pass_rate_curve

    strategy, share = request.options["strategy"], 1 / len(request.scenarios)
    for index, scenario in enumerate(request.scenarios):
        curve = pass_rate_curve(
            scenario,
            strategy,
            chosen_p_pass=request.options["chosen"] / 100,
            progress=part(report, index * share, (index + 1) * share),
        )
        for result in curve.points:
            report(rate_dot("pass-rate", STRATEGY_NAMES[strategy], 100 * result.p_pass, result))
        if index > 0:
            continue
        landmarks = {"Maximum": curve.maximum, "Break-even": curve.break_even}
        sentences = []
        for name, mark in (*landmarks.items(), ("Chosen", curve.chosen)):
            if mark is not None:
                report(rate_dot("pass-rate", name, 100 * mark.p_pass, mark, "landmark"))
                sentences.append(f"{name}: {rate_text(mark)} keeping {percent(mark.p_pass)}.")
        chosen = curve.chosen
        load = per_second(chosen.p_pass * scenario.symbol_rate, "Bd")
        sentences.append(f"That takes {settings_text(chosen.scenario)}, and a decoder for {load}.")
        report(Findings(" ".join(sentences), chosen, settings_of(chosen.scenario)))
