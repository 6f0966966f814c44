"""`qkdplan decoder`: which code is needed, what yours give, and whether the decoder keeps up."""

from typing import Annotated

import typer

from engine.cli.common import JsonFlag, Workers, print_json, progress_bar
from engine.cli.improve import improvement_row, improvement_summary, warn_of_failures
from engine.cli.options import Given, PmOption, scenario_options, tolerances
from engine.cli.pass_rate import curve_summary, print_curve
from engine.cli.report import (
    decoder_rows,
    print_assumptions,
    print_table,
    print_warnings,
    settings_text,
    with_default_warnings,
)
from engine.cli.searching import DecoderOption, MaxPassOption, StrategyOption, search_for
from engine.model.figures import percent
from engine.model.scenario import Scenario
from engine.planning.decoder import decoder_study
from engine.planning.tolerance import best_settings


@scenario_options(takes_pm=True, takes_codes=True)
def command(
    given: Given,
    pm: PmOption = None,
    points: Annotated[int, typer.Option(help="Points on the pass-rate curve.")] = 10,
    strategy: StrategyOption = "best",
    max_p_pass: MaxPassOption = 1.0,
    decoder_rate: DecoderOption = None,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """The code that the link needs, the key for each --code-rate, and the decoder's load.

    The settings that you do not give are optimised.
    """
    scenario = Scenario(**given)
    box = tolerances(given, pm, scenario)
    search = search_for(given, strategy, max_p_pass, decoder_rate)
    if scenario.code_rate:
        search = search.replace(code_rates=(scenario.code_rate,))
    with progress_bar("Decoder") as progress:
        free = scenario.replace(code_rate=None), box, search.replace(code_rates=())
        settings = best_settings(*free, progress=progress).settings
        shape = "radial" if settings.strategy == "none" else settings.strategy
        study = decoder_study(
            settings, box, search, strategy=shape, points=points, workers=workers, progress=progress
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
    print_table([("Settings", settings_text(settings)), *decoder_rows(result, box)])
    case = ", in the worst case of the ±" if any(box.values()) else ""
    print(f"\nEach code at its best settings{case}:")
    codes = (study.any_code, *study.codes)
    print_table([*improvement_row(code), "best of yours" if code is best else ""] for code in codes)
    limit = f" Yours can take {percent(study.highest_pass_rate)}." * (study.highest_pass_rate < 1)
    print(f"\nThe decoder's load against the pass rate, for the central values.{limit}")
    print_curve(study.curve)
    print_assumptions([result])
