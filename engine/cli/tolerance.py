"""`qkdplan tolerance`: what the measured values' ± does to the rate."""

from typing import Annotated

import typer

from engine.cli.common import Given, JsonFlag, print_json, progress_bar, scenario_options
from engine.cli.report import (
    print_assumptions,
    print_table,
    print_warnings,
    rate_text,
    settings_text,
    values_text,
)
from engine.cli.searching import DecoderOption, MaxPassOption, StrategyOption, search_for
from engine.model.errors import InputError
from engine.model.figures import at_most, number
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS
from engine.planning.optimizer import optimize
from engine.planning.tolerance import robust_optimum, sensitivities, worst_case


def _box(options: list[str]) -> dict[str, float]:
    box = {}
    for option in options:
        name, _, width = option.partition("=")
        try:
            box[name.strip().replace("-", "_")] = float(width)
        except ValueError:
            raise InputError("pm", f"must be NAME=WIDTH, as xi=0.002 (got {option!r})") from None
    if not any(box.values()):
        raise InputError("pm", "at least one width must be above 0")
    return box


@scenario_options()
def command(
    given: Given,
    pm: Annotated[
        list[str],
        typer.Option(metavar="NAME=WIDTH", help="A measured value's ±, as xi=0.002. Repeat it."),
    ],
    strategy: StrategyOption = "best",
    max_p_pass: MaxPassOption = 1.0,
    decoder_rate: DecoderOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The rate's sensitivities, its worst case, and the settings that are best in that case.

    The settings that you do not give are optimised.
    """
    scenario, box = Scenario(**given), _box(pm)
    search = search_for(given, strategy, max_p_pass, decoder_rate)
    with progress_bar("Tolerances") as progress:
        robust = robust_optimum(scenario, box, search, progress=progress)
        nominal = optimize(scenario, search, progress=progress).result
        slopes = sensitivities(nominal.scenario, box, progress=progress)
        worst = worst_case(nominal.scenario, box, progress=progress)
    results = [nominal, worst, robust.result]
    print_warnings(results)
    if as_json:
        print_json(
            {
                "nominal": nominal.summary(),
                "sensitivities": [dict(slope) for slope in slopes],
                "worst_case": worst.summary(),
                "robust": robust.result.summary(),
                "robust_settings": {name: getattr(robust.settings, name) for name in SETTINGS},
            }
        )
        return
    print_table(
        [
            ["As measured", rate_text(nominal), f"with {settings_text(nominal.scenario)}"],
            ["Worst case", rate_text(worst), f"at {values_text(worst.scenario, box)}"],
            ["Best worst case", rate_text(robust.result), f"with {settings_text(robust.settings)}"],
        ]
    )
    rows = [
        [
            s.parameter,
            number(s.tolerance),
            number(s.slope),
            at_most(s.rate_below),
            at_most(s.rate_above),
        ]
        for s in slopes
    ]
    print()
    print_table([["Value", "±", "Slope per unit", "Rate below", "Rate above"], *rows])
    print_assumptions(results)
