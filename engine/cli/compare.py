"""`qkdplan compare`: alternatives on one link, side by side."""

from typing import Annotated, Any

import typer

from engine.cli.common import JsonFlag, print_json, progress_bar
from engine.cli.options import TypedOptions, require, scenario_options, typed_search_options
from engine.cli.report import (
    code_text,
    print_checklist_hint,
    print_table,
    print_warnings,
    rate_text,
    search_keys,
    settings_text,
    with_default_warnings,
)
from engine.model.checks import conflict
from engine.model.figures import percent
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.compare import Subject, compare


@scenario_options()
def command(
    given: TypedOptions,
    search: Search,
    subject: Annotated[Subject, typer.Argument(help="What to compare.")],
    as_json: JsonFlag = False,
) -> None:
    """Compare constellations, detector trust, decisions, strategies or accountings.

    Each alternative is at its best settings. Only accountings are compared at those that you give.
    """
    if subject in given or (subject == "strategy" and search.strategy != "best"):
        template = "is compared, so it cannot be given a value too"
        raise conflict(subject, "subject", template)
    # The rings and slices that were typed are for the soft alternative.
    soft: dict[str, Any] = {"decisions": "soft"} if subject == "decisions" else {}
    scenario = Scenario(**given | soft)
    if subject == "accounting":
        require(given, "alpha")
        if typed := typed_search_options(search):
            template = "asks for a search, but accountings are compared at the settings given"
            raise conflict(typed[0], "subject", template)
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
    first, title = next(iter(results.values())), "Both" if len(results) == 2 else "All"
    print(f"{title} assume:", *(line for line in first.assumptions if line in shared), sep="\n  ")
    for label, result in results.items():
        if further := [line for line in result.assumptions if line not in shared]:
            print(f"{label} assumes:", *further, sep="\n  ")
    print_checklist_hint(results.values())
