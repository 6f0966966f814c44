"""`qkdplan map`: the rate over Δr × Δa."""

import math
from typing import Annotated

import typer

from engine.cli.common import Given, JsonFlag, Workers, require, scenario_options
from engine.cli.points import Output, run_points, spaced
from engine.model.errors import InputError
from engine.model.scenario import THRESHOLDS, Scenario
from engine.planning.sweeps import threshold_map


@scenario_options(omit=THRESHOLDS)
def command(
    given: Given,
    max_delta_r: Annotated[float, typer.Option(help="The largest Δr.")] = 1.2,
    max_delta_a: Annotated[
        float | None, typer.Option(help="The largest Δa in radians. Default: half of π/N.")
    ] = None,
    points: Annotated[int, typer.Option(help="Values along each axis.")] = 13,
    output: Output = None,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """The rate on a grid of radial and angular thresholds, as CSV."""
    scenario = Scenario(**given)
    require(given, "alpha")
    if max_delta_a is None:
        max_delta_a = math.pi / scenario.states / 2
    try:
        scenario.replace(delta_r=max_delta_r, delta_a=max_delta_a)
    except InputError as error:
        raise InputError(f"max_{error.field}", error.reason) from None
    radii, angles = spaced(0, max_delta_r, points), spaced(0, max_delta_a, points)
    run_points(
        lambda progress: threshold_map(scenario, radii, angles, workers=workers, progress=progress),
        ["delta_r", "delta_a"],
        output,
        as_json,
    )
