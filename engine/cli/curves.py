"""`qkdplan curves`: reference rates against distance."""

import math
from typing import Annotated

import typer

from engine.cli.common import JsonFlag
from engine.cli.options import TypedOptions, scenario_options
from engine.cli.points import Output, print_rows, spaced
from engine.model.scenario import Scenario
from engine.planning.curves import reference_rates

_LINK = ("xi", "eta_d", "nu_el", "attenuation_db_km", "extra_loss_db", "detector", "beta")


@scenario_options(only=_LINK)
def command(
    given: TypedOptions,
    start: Annotated[float, typer.Option("--from", help="The shortest link, in km.")] = 0,
    stop: Annotated[float, typer.Option("--to", help="The longest link, in km.")] = 200,
    points: Annotated[int, typer.Option(help="How many lengths.")] = 41,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """The loss-only rate of 4 to 32 states, Gaussian modulation and the repeaterless bound.

    They are for comparison, in signed bits per symbol. None is a secure rate of your system.
    """
    links = [Scenario(length_km=length, **given) for length in spaced(start, stop, points)]
    rows = [
        {"length_km": link.length_km}
        | {name: rate if rate < math.inf else None for name, rate in reference_rates(link).items()}
        for link in links
    ]
    print_rows(rows, output, as_json)
