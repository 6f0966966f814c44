"""`qkdplan pass-rate`: what each step down in decoder load costs."""

from typing import Annotated, Literal

import typer

from engine.cli.common import Given, JsonFlag, print_json, progress_bar, scenario_options
from engine.cli.points import Output, save_curve
from engine.cli.report import (
    flagged,
    print_assumptions,
    print_table,
    print_warnings,
    rate_text,
    settings_text,
)
from engine.model.defaults import optimistic_defaults
from engine.model.errors import InputError
from engine.model.figures import percent
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.optimizer import optimize
from engine.planning.pass_rate import pass_rate_curve


@scenario_options(omit=("delta_r", "delta_c"))
def command(
    given: Given,
    strategy: Annotated[
        Literal["radial", "radial-angular", "cross"],
        typer.Option(help="The postselection. radial-angular holds --delta-a."),
    ] = "radial",
    p_pass: Annotated[float, typer.Option(help="The pass rate of the third landmark.")] = 0.3,
    points: Annotated[int, typer.Option(help="Points on the curve.")] = 25,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """Rate against pass rate, with the maximum, the break-even and a chosen point.

    Without --alpha, it holds the amplitude that is best for the strategy.
    """
    scenario = Scenario(**given)
    if scenario.delta_a and strategy != "radial-angular":
        raise InputError("delta_a", f"the strategy {strategy} has no such threshold")
    with progress_bar("Points") as progress:
        if "alpha" not in given:
            search = Search(strategy=strategy, fixed=("delta_a",))
            scenario = optimize(scenario, search, progress=progress).settings
        curve = pass_rate_curve(
            scenario, strategy, points=points, chosen_p_pass=p_pass, progress=progress
        )
    landmarks = {"maximum": curve.maximum, "break_even": curve.break_even, "chosen": curve.chosen}
    print_warnings(flagged(result, given) for result in curve.points)
    if as_json:
        marks = {name: mark and flagged(mark, given).summary() for name, mark in landmarks.items()}
        print_json(marks | {"points": [flagged(r, given).summary() for r in curve.points]})
    else:
        named = [("", result) for result in curve.points if not output]
        named += [(name.replace("_", "-"), mark) for name, mark in landmarks.items() if mark]
        named.sort(key=lambda pair: -pair[1].p_pass)
        print_table(
            [percent(r.p_pass), rate_text(r), settings_text(r.scenario), name] for name, r in named
        )
        print_assumptions(result for _, result in named)
    if output:
        save_curve("p_pass", curve.points, optimistic_defaults(scenario, given), output, as_json)
