"""`qkdplan map`: the rate over Δr × Δa."""

import contextlib
import math
from collections.abc import Collection
from typing import Annotated

import typer

from engine.cli.common import JsonFlag, Options, Workers, require, scenario_options
from engine.cli.long_run import ResumeFlag
from engine.cli.points import Outcomes, Output, run_points, spaced
from engine.model.defaults import optimistic_defaults
from engine.model.errors import InputError
from engine.model.progress import Progress
from engine.model.quantities import with_spreads
from engine.model.scenario import THRESHOLDS, Scenario
from engine.planning.sweeps import MAX_POINTS, threshold_map


@scenario_options(omit=THRESHOLDS, takes_pm=True)
def command(
    given: Options,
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
    require(given, "alpha")
    if max_delta_a is None:
        max_delta_a = math.pi / scenario.states / 2
    try:
        scenario.replace(delta_r=max_delta_r, delta_a=max_delta_a)
    except InputError as error:
        raise InputError(f"max_{error.field}", error.reason) from None
    radii, angles = spaced(0, max_delta_r, points), spaced(0, max_delta_a, points)
    if len(radii) * len(angles) > MAX_POINTS:
        raise InputError("points", f"the map must have at most {MAX_POINTS:,} cells")

    def compute(skip: Collection[int], progress: Progress) -> Outcomes:
        """Each angle with a cell left is computed whole, since its cells start from one another."""
        rest = sorted({i // points for i in range(points * points) if i not in skip})
        if left := [angles[row] for row in rest]:
            running = threshold_map(scenario, radii, left, workers=workers, progress=progress)
            with contextlib.closing(running):
                for each in running:
                    yield each.replace(
                        index=rest[each.index // points] * points + each.index % points
                    )

    run_points(
        scenario,
        None,
        [{"delta_r": radius, "delta_a": angle} for angle in angles for radius in radii],
        compute,
        warnings=(*optimistic_defaults(scenario, given), *warnings),
        output=output,
        as_json=as_json,
        resume=resume,
    )
