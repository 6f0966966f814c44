"""`qkdplan map`: the rate over Δr × Δa."""

import math
from typing import Annotated

import typer

from engine.cli.common import JsonFlag, Workers
from engine.cli.long_run import ResumeFlag
from engine.cli.options import TypedOptions, require, scenario_options
from engine.cli.points import Output, report_points, spaced
from engine.model.checks import conflict
from engine.model.errors import InputError
from engine.model.progress import Progress
from engine.model.scenario import THRESHOLDS, Scenario
from engine.model.tolerances import with_spreads
from engine.planning.sweeps import Outcomes, check_map_size, threshold_map


@scenario_options(omit=THRESHOLDS, takes_pm=True)
def command(
    given: TypedOptions,
    max_delta_r: Annotated[float, typer.Option(help="The largest Δr.")] = 1.2,
    max_delta_a: Annotated[
        float | None, typer.Option(help="The largest Δa in radians. Default: half of π/N.")
    ] = None,
    points: Annotated[int, typer.Option(help="Values along each axis.")] = 13,
    output: Output = None,
    resume: ResumeFlag = True,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """The rate on a grid of radial and angular thresholds, as CSV."""
    inputs, warnings = with_spreads(given, given.pm)
    scenario = Scenario(**inputs)
    if scenario.is_soft:
        template = (
            "the map over Δr and Δa needs hard decisions, since soft decisions take only the "
            "radial threshold; use qkdplan sweep delta_r"
        )
        raise conflict("decisions", "delta_a", template)
    require(given, "alpha")
    if max_delta_a is None:
        max_delta_a = math.pi / scenario.states / 2
    try:
        scenario.replace(delta_r=max_delta_r, delta_a=max_delta_a)
    except InputError as error:
        raise InputError(f"max_{error.field}", error.notice) from None
    radii, angles = spaced(0, max_delta_r, points), spaced(0, max_delta_a, points)
    check_map_size(len(radii) * len(angles))

    def compute(cells: list[int], progress: Progress) -> Outcomes:
        remaining = [angles[index // points] for index in cells[::points]]
        return threshold_map(scenario, radii, remaining, workers=workers, progress=progress)

    report_points(
        scenario,
        None,
        [{"delta_r": radius, "delta_a": angle} for angle in angles for radius in radii],
        compute,
        given=given,
        warnings=warnings,
        group=points,
        output=output,
        as_json=as_json,
        resume=resume,
    )
