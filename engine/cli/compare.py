"""`qkdplan compare`: alternatives on one link, side by side."""

from typing import Annotated

import typer

from engine.cli.common import JsonFlag, print_json, progress_bar
from engine.cli.options import Given, require, scenario_options
from engine.cli.report import (
    code_text,
    print_checklist_hint,
    print_table,
    print_warnings,
    rate_text,
    settings_text,
    with_default_warnings,
)
from engine.cli.searching import (
    DecoderOption,
    MaxPassOption,
    StrategyOption,
    refuse_search,
    search_for,
    search_keys,
)
from engine.model.errors import InputError
from engine.model.figures import percent
from engine.model.scenario import Scenario
from engine.planning.compare import Subject, compare


@scenario_options(takes_codes=True)
def command(
    given: Given,
    subject: Annotated[Subject, typer.Argument(help="What to compare.")],
    strategy: StrategyOption = "best",
    max_p_pass: MaxPassOption = 1.0,
    decoder_rate: DecoderOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Constellations, detector trust, hard and soft decisions, or strategies, each at its best.

    Accountings are compared at the settings that you give.
    """
    if subject in given or (subject == "strategy" and strategy != "best"):
        template = "is compared, so it cannot be given a value too"
        raise InputError.of("conflicting-inputs", template, subject)
    # The rings and slices that were typed are for the soft alternative.
    soft: Given = {"decisions": "soft"} if subject == "decisions" else {}
    scenario = Scenario(**given | soft)
    search = search_for(given, strategy, max_p_pass, decoder_rate)
    if subject == "accounting":
        require(given, "alpha")
        refuse_search(search, "accountings are compared at the settings given")
    with progress_bar("Designs") as progress:
        optima = compare(scenario, subject, search, progress=progress)
    results = {
        label: with_default_warnings(optimum.result, given) for label, optimum in optima.items()
    }
    print_warnings(results.values())
    if as_json:
        print_json(
            {name: r.summary() | search_keys(optima[name], search) for name, r in results.items()}
        )
        return
    print_table(
        [
            label,
            rate_text(result),
            settings_text(result.scenario),
            f"keeps {percent(result.p_pass)}",
            code_text(result.scenario),
        ]
        for label, result in results.items()
    )
    shared = set.intersection(*(set(result.assumptions) for result in results.values()))
    print(
        "Both assume:" if len(results) == 2 else "All assume:",
        *(a for a in results[next(iter(results))].assumptions if a in shared),
        sep="\n  ",
    )
    for label, result in results.items():
        if own := [line for line in result.assumptions if line not in shared]:
            print(f"{label} assumes:", *own, sep="\n  ")
    print_checklist_hint(results.values())
