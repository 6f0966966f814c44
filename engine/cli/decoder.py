"""`qkdplan decoder`: which code is needed, what yours give, and whether the decoder keeps up."""

from typing import Annotated

import typer

from engine.cli.common import JsonFlag, Workers, print_json, progress_bar
from engine.cli.improve import improvement_row, improvement_summary, warn_of_failures
from engine.cli.options import PmOption, TypedOptions, read_tolerances, scenario_options
from engine.cli.pass_rate import curve_summary, print_curve
from engine.cli.report import (
    decoder_rows,
    print_assumptions,
    print_table,
    print_warnings,
    settings_text,
    with_default_warnings,
)
from engine.model.figures import percent
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.decoder import decoder_study
from engine.planning.tolerance import best_settings


@scenario_options(takes_pm=True)
def command(
    given: TypedOptions,
    search: Search,
    pm: PmOption = None,
    points: Annotated[int, typer.Option(help="Points on the pass-rate curve.")] = 10,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """The code that the link needs, the key for each --code-rate, and the decoder's load.

    The settings that you do not give are optimised.
    """
    scenario = Scenario(**given)
    widths = read_tolerances(given, pm, scenario)
    if scenario.code_rate:
        search = search.replace(code_rates=(scenario.code_rate,))
    with progress_bar("Decoder") as progress:
        link, any_code = scenario.replace(code_rate=None), search.replace(code_rates=())
        settings = best_settings(link, widths, any_code, progress=progress).settings
        shape = "radial" if settings.strategy == "none" else settings.strategy
        study = decoder_study(
            settings,
            widths,
            search,
            strategy=shape,
            points=points,
            workers=workers,
            progress=progress,
        )
    assert study.any_code and study.curve
    result, best = with_default_warnings(study.result, given), study.best_code
    print_warnings([result])
    warn_of_failures([study.any_code, *study.codes])
    if as_json:
        print_json(
            {
                "result": result.summary(),
                "highest_code_rate": study.highest_code_rate,
                "any_code": improvement_summary(study.any_code, given),
                "codes": [improvement_summary(code, given) for code in study.codes],
                "best_code_rate": best and best.change.values["code_rate"],
                "highest_pass_rate": study.highest_pass_rate,
                "curve": curve_summary(study.curve, given),
            }
        )
        return
    print_table([("Settings", settings_text(settings)), *decoder_rows(result, widths)])
    case = ", in the worst case of the ±" if any(widths.values()) else ""
    print(f"\nEach code at its best settings{case}:")
    codes = (study.any_code, *study.codes)
    print_table(
        [*improvement_row(code), "your best code" if code is best else ""] for code in codes
    )
    highest = study.highest_pass_rate
    limit = f" Your decoder allows a pass rate of {percent(highest)}." if highest < 1 else ""
    print(f"\nThe decoder's load against the pass rate, for the central values.{limit}")
    print_curve(study.curve)
    print_assumptions([result])
