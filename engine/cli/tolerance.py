"""`qkdplan tolerance`: what the measured values' ± does to the rate."""

from engine.cli.answer import no_key_rows, remedy_keys
from engine.cli.common import JsonFlag, print_json, progress_bar
from engine.cli.options import PmOption, TypedOptions, read_tolerances, scenario_options
from engine.cli.report import (
    budget_rows,
    code_text,
    print_assumptions,
    print_table,
    print_warnings,
    rate_text,
    settings_text,
    values_text,
    with_default_warnings,
)
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.advice import Advice
from engine.model.errors import InputError
from engine.model.figures import at_most, number
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS, Search
from engine.model.studies import Sensitivity
from engine.planning.advice import advise
from engine.planning.corners import calibrated
from engine.planning.tolerance_study import tolerance_study


def _print_sensitivities(sensitivities: tuple[Sensitivity, ...]) -> None:
    rows = [
        ["Value", "±", "Slope per unit", "Rate below", "Rate above", "Rate if unknown within ±"]
    ]
    for each in sensitivities:
        rates = (each.rate_below, each.rate_above, each.rate_unknown)
        rows.append([each.parameter, number(each.tolerance), number(each.slope)])
        rows[-1] += ["" if rate is None else at_most(rate) for rate in rates]
    has_unknown = any(each.rate_unknown is not None for each in sensitivities)
    print_table(row if has_unknown else row[:-1] for row in rows)


@scenario_options(takes_pm=True)
def command(
    given: TypedOptions,
    search: Search,
    pm: PmOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The rate's sensitivities, its worst case, and the settings that are best in that case.

    The settings that you do not give are optimised.
    """
    scenario = Scenario(**given)
    if not any((widths := read_tolerances(given, pm, scenario)).values()):
        template = "at least one width must be above 0, as in {@pm} xi=0.002"
        raise InputError.of("missing-value", template, "pm")
    advice = Advice()
    with progress_bar("Tolerances") as progress:
        study = tolerance_study(scenario, widths, search, progress=progress)
        assert study.worst_case and study.robust and study.budget
        robust, budget = study.robust, study.budget
        if robust.result.lower_bound <= 0:
            advice = advise(
                robust.result, robust.settings, widths, search, optimised=True, progress=progress
            )
    results = [
        with_default_warnings(r, given) for r in (study.nominal, study.worst_case, robust.result)
    ]
    nominal, worst, best = results
    print_warnings(results)
    if as_json:
        print_json(
            {
                "nominal": nominal.summary(),
                "sensitivities": [dict(slope) for slope in study.sensitivities],
                "worst_case": worst.summary(),
                "robust": best.with_notices(*advice.no_key).summary() | remedy_keys(advice),
                "robust_settings": {name: getattr(robust.settings, name) for name in SETTINGS},
                "budget": dict(budget) if scenario.block_length else None,
                "losses": budget.losses,
            }
        )
        return
    corners = calibrated(scenario, widths)[1]
    moved = [
        name if name in corners else CALIBRATION_ERRORS[name] for name in widths if widths[name]
    ]
    cases = [
        ("As measured", nominal, f"with {settings_text(nominal.scenario)}"),
        ("Worst case", worst, f"at {values_text(worst.scenario, moved)}"),
        ("Best worst case", best, f"with {settings_text(robust.settings)}"),
    ]
    codes = (
        code_text(nominal.scenario),
        code_text(nominal.scenario, widths),
        code_text(robust.settings, widths),
    )
    print_table(
        [name, rate_text(result), where, code]
        for (name, result, where), code in zip(cases, codes, strict=True)
    )
    print_table(no_key_rows(advice))
    print()
    _print_sensitivities(study.sensitivities)
    print("\nIn the worst case:")
    print_table(budget_rows(budget))
    print_assumptions(results[1:] if scenario.block_length else results)
