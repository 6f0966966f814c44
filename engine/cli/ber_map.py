"""`qkdplan ber-map`: the bit-error rate over Bob's phase space."""

from typing import Annotated

import typer

from engine.cli.common import JsonFlag
from engine.cli.options import TypedOptions, require, scenario_options
from engine.cli.points import Output, print_rows
from engine.model.scenario import Scenario
from engine.planning.curves import bit_error_grid

_LINK = (
    "length_km",
    "xi",
    "eta_d",
    "nu_el",
    "attenuation_db_km",
    "extra_loss_db",
    "states",
    "alpha",
)


@scenario_options(only=_LINK)
def command(
    given: TypedOptions,
    extent: Annotated[float, typer.Option(help="Half the map's width, in natural units.")] = 2.5,
    points: Annotated[int, typer.Option(help="Values along each axis.")] = 51,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """The chance that a Gray-coded bit is wrong, given Bob's outcome. State 0 lies at π/N."""
    scenario = Scenario(**given)
    require(given, "alpha")
    print_rows(bit_error_grid(scenario, extent, points), output, as_json)
