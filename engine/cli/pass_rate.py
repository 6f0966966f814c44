"""`qkdplan pass-rate`: the key rate against the pass rate, which sets the decoder's load."""

from typing import Annotated, Any, Literal

import typer

from engine.cli.common import JsonFlag, print_json, progress_bar
from engine.cli.options import TypedOptions, scenario_options
from engine.cli.points import Output, save_curve
from engine.cli.report import (
    code_text,
    print_assumptions,
    print_table,
    print_warnings,
    rate_text,
    settings_text,
    with_default_warnings,
)
from engine.model.defaults import optimistic_defaults
from engine.model.figures import per_second, percent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.studies import PassRateCurve
from engine.planning.optimizer import optimize
from engine.planning.pass_rate import pass_rate_curve
from engine.planning.thresholds import not_in_strategy


def _landmarks(curve: PassRateCurve) -> dict[str, KeyRate | None]:
    return {"maximum": curve.maximum, "break_even": curve.break_even, "chosen": curve.chosen}


def curve_summary(curve: PassRateCurve, given: TypedOptions) -> dict[str, Any]:
    """The JSON of a curve: its marked points by name, and its `points`."""

    def summary(result: KeyRate | None) -> dict[str, Any] | None:
        return with_default_warnings(result, given).summary() if result else None

    landmarks = {name: summary(result) for name, result in _landmarks(curve).items()}
    return landmarks | {"points": list(map(summary, curve.points))}


def print_curve(curve: PassRateCurve, only_landmarks: bool = False) -> None:
    """A table by falling pass rate."""
    named = [("", result) for result in curve.points if not only_landmarks]
    named += [(name.replace("_", "-"), mark) for name, mark in _landmarks(curve).items() if mark]
    rows = [
        [
            percent(result.p_pass),
            rate_text(result),
            settings_text(result.scenario),
            code_text(result.scenario),
            per_second(result.decoder.raw_bits_per_second) if result.decoder else "",
            name,
        ]
        for name, result in sorted(named, key=lambda pair: -pair[1].p_pass)
    ]
    print_table([["Kept", "Rate", "Settings", "Code", "Raw key", ""], *rows])


@scenario_options(omit=("delta_r", "delta_c"))
def command(
    given: TypedOptions,
    strategy: Annotated[
        Literal["radial", "radial-angular", "cross"],
        typer.Option(help="The postselection. With radial-angular, --delta-a is held."),
    ] = "radial",
    p_pass: Annotated[float, typer.Option(help="A pass rate at which to give the key rate.")] = 0.3,
    points: Annotated[int, typer.Option(help="Points on the curve.")] = 25,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """Rate against pass rate, with the maximum, the break-even and a chosen point.

    Without --alpha, it holds the amplitude that is best for the strategy.
    """
    scenario = Scenario(**given)
    if scenario.delta_a and strategy != "radial-angular":
        raise not_in_strategy("delta_a", strategy)
    with progress_bar("Points") as progress:
        if "alpha" not in given:
            search = Search(strategy=strategy, fixed=("delta_a",))
            scenario = optimize(scenario, search, progress=progress).settings
        curve = pass_rate_curve(
            scenario, strategy, points=points, chosen_p_pass=p_pass, progress=progress
        )
    print_warnings(with_default_warnings(result, given) for result in curve.points)
    if as_json:
        print_json(curve_summary(curve, given))
    else:
        print_curve(curve, only_landmarks=bool(output))
        print_assumptions([*curve.points, curve.chosen])
    if output:
        save_curve("p_pass", curve.points, optimistic_defaults(scenario, given), output, as_json)
