"""`qkdplan limit`: the longest link, or the highest excess noise."""

from typing import Annotated, Any, Literal

import typer

from engine.cli.common import JsonFlag, print_json, progress_bar
from engine.cli.options import TypedOptions, scenario_options, typed_search_options
from engine.cli.report import (
    code_text,
    print_assumptions,
    print_result,
    print_table,
    print_warnings,
    settings_text,
    with_default_warnings,
)
from engine.model.checks import conflict
from engine.model.errors import InputError
from engine.model.figures import at_most
from engine.model.parameters import PARAMETERS
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.studies import Limit, LimitStudy
from engine.planning.limits import limit, limit_study

#: Where a search starts when the parameter has no value of its own.
_STARTS = {"length_km": 25, "xi": 0.02}


def _summary(found: Limit, given: TypedOptions) -> dict[str, Any]:
    result = found.result and with_default_warnings(found.result, given).summary()
    return dict(found) | {"result": result}


def _sentence(found: Limit) -> str:
    about = PARAMETERS[found.parameter]
    goal = f"{at_most(found.wanted_rate)} bit/symbol" if found.wanted_rate else "key"
    if found.result is None or found.value is None:
        return f"Even at {about.symbol} = 0, the link does not give {goal}."
    beyond = ", where the search ends" if found.open_ended else ""
    mark = "" if found.result.is_secure_bound else " This is no security bound."
    value = f"{about.symbol} = {at_most(found.value)} {about.unit}"
    return f"There is {goal} up to {value}{beyond}.{mark}"


def _print_limit(found: Limit, given: TypedOptions, as_json: bool) -> None:
    print_warnings([with_default_warnings(found.result, given)] if found.result else [])
    if as_json:
        print_json(_summary(found, given))
        return
    print(_sentence(found))
    if found.result:
        print_result(found.result)


def _print_frontier(study: LimitStudy, given: TypedOptions, as_json: bool) -> None:
    assert study.longest
    frontier = [with_default_warnings(result, given) for result in study.frontier]
    print_warnings(frontier)
    if as_json:
        limits = {
            "xi": _summary(study.noisiest, given),
            "length_km": _summary(study.longest, given),
        }
        print_json(limits | {"frontier": [result.summary() for result in frontier]})
        return
    print(_sentence(study.noisiest), _sentence(study.longest), sep="\n")
    if frontier:
        rows = [
            [
                at_most(r.scenario.length_km),
                at_most(r.scenario.xi),
                settings_text(r.scenario),
                code_text(r.scenario),
            ]
            for r in frontier
        ]
        print_table([["Length (km)", "Highest ξ", "Settings", "Code"], *rows])
        print_assumptions(frontier)


@scenario_options()
def command(
    given: TypedOptions,
    search: Search,
    parameter: Annotated[
        Literal["length-km", "length_km", "xi", "both"],
        typer.Argument(help="The value to raise. With both, the frontier between them is added."),
    ],
    wanted_rate: Annotated[
        float | None, typer.Option(help="The least key rate, in bit/symbol. Default: any key.")
    ] = None,
    wanted_bps: Annotated[
        float | None, typer.Option(help="The least key rate, in bit/s at --symbol-rate.")
    ] = None,
    hold: Annotated[
        bool, typer.Option("--hold", help="Optimise nothing: thresholds not given stay 0.")
    ] = False,
    points: Annotated[int, typer.Option(help="With both: further lengths on the frontier.")] = 5,
    as_json: JsonFlag = False,
) -> None:
    """The longest link or the highest ξ that still gives key, or a wanted rate.

    The settings that you do not give are optimised.
    """
    name: Literal["length_km", "xi"] = "xi" if parameter == "xi" else "length_km"
    start: dict[str, Any] = {} if parameter == "both" else {str(name): _STARTS[name]}
    scenario = Scenario(**start | given)
    if wanted_bps is not None:
        if wanted_rate is not None:
            raise conflict("wanted_bps", "wanted_rate", "cannot be combined with {@wanted_rate}")
        if wanted_bps < 0:
            template = "must be at least {low} (got {got:g})"
            raise InputError.of("out-of-range", template, "wanted_bps", low=0, got=wanted_bps)
        wanted_rate = wanted_bps / scenario.sent_per_second
    if hold and "alpha" not in given:
        raise InputError.of("missing-value", "a value is required with {@hold}", "alpha")
    if hold and (typed := typed_search_options(search)):
        template = "cannot be combined with a strategy, a highest pass rate or several codes"
        raise conflict("hold", typed[0], template)
    to_optimise, wanted = None if hold else search, wanted_rate or 0.0
    if parameter == "both":
        with progress_bar("Searching") as progress:
            study = limit_study(
                scenario, to_optimise, wanted_rate=wanted, points=points, progress=progress
            )
        _print_frontier(study, given, as_json)
    else:
        with progress_bar("Searching") as progress:
            found = limit(scenario, name, to_optimise, wanted_rate=wanted, progress=progress)
        _print_limit(found, given, as_json)
