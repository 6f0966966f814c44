"""`qkdplan improve`: what would help most."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from engine.cli.answer import no_key_rows, remedy_keys
from engine.cli.common import JsonFlag, Workers, print_json, progress_bar, warn
from engine.cli.options import PmOption, TypedOptions, field_name, read_tolerances, scenario_options
from engine.cli.report import (
    budget_rows,
    code_text,
    print_assumptions,
    print_table,
    print_warnings,
    rate_text,
    settings_text,
    with_default_warnings,
)
from engine.model.advice import Advice
from engine.model.changes import Change, Improvement, Improvements
from engine.model.errors import InputError, with_field
from engine.model.figures import at_most, per_second
from engine.model.notices import Notice
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.quantities import read_quantity, read_width
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS, Search
from engine.model.tolerances import Tolerances
from engine.planning.advice import advise
from engine.planning.constraints import highest_code_rate
from engine.planning.improve import improve
from engine.planning.suggestions import suggested_changes


def _read_part(text: str, scenario: Scenario, suggested: Sequence[Change]) -> Change:
    """One part of `--change`: a suggestion's code, NAME=VALUE with any ±, or NAME_pm=WIDTH."""
    typed, equals, value = text.partition("=")
    name, by_code = field_name(typed), {field_name(change.code): change for change in suggested}
    if not equals and name in by_code:
        return by_code[name]
    if equals and name.endswith("_pm") and (measured := name.removesuffix("_pm")) in MEASURED:
        return Change(tolerances={measured: read_width(measured, value, scenario)})
    if equals and name in PARAMETERS:
        quantity = read_quantity(name, value, scenario)
        widths = {} if quantity.pm is None else {name: quantity.pm}
        return Change(values={name: quantity.value}, tolerances=widths)
    template = "must be NAME=VALUE for a scenario option, or one of {allowed} (got {got!r})"
    codes = [change.code for change in suggested]
    raise InputError.of("invalid-value", template, "change", allowed=codes, got=text)


def _read_change(text: str, scenario: Scenario, widths: Tolerances) -> Change:
    suggested = suggested_changes(scenario, widths)
    try:
        change = Change.combined(*(_read_part(p, scenario, suggested) for p in text.split(",")))
        change.applied_to(scenario, widths)
    except InputError as error:
        if error.field == "change":
            raise
        raise InputError("change", with_field(error)) from None
    return change


def improvement_summary(found: Improvement, given: TypedOptions) -> dict[str, Any]:
    """A result's JSON, or its `error`, with what was changed and the settings to use."""
    change = found.change
    keys: dict[str, Any] = {
        "change": change.title,
        "change_code": change.code,
        "change_values": change.values,
        "pm": found.tolerances,
    }
    if found.result is None or found.settings is None:
        return keys | {"error": str(found.failure)}
    result = with_default_warnings(found.result, {*given, *change.values})
    keys["highest_code_rate"] = highest_code_rate(found.settings, found.tolerances)
    # A worst case lies at a corner, whose α is not the one to set.
    return keys | result.summary() | {name: getattr(found.settings, name) for name in SETTINGS}


def improvement_row(found: Improvement) -> list[str]:
    """The change, its key per second and per symbol, its settings and its code."""
    if (result := found.result) is None or found.settings is None:
        return [found.change.title, "failed", "", "", ""]
    speed = per_second(result.bits_per_second) if result.has_secure_key else ""
    settings = settings_text(found.settings)
    return [
        found.change.title,
        speed,
        rate_text(result),
        settings,
        code_text(found.settings, found.tolerances),
    ]


def warn_of_failures(improvements: Sequence[Improvement]) -> None:
    """Print a warning with the cause for each change that failed."""
    for found in improvements:
        if cause := found.failure:
            warn(Notice.of(cause.code, "{change}: {cause}", change=found.change.title, cause=cause))


def _print_ranking(study: Improvements, today: Improvement, advice: Advice) -> None:
    case = "in the worst case of the ±" if today.tolerances else "for the values as given"
    print(f"Each at its best settings, {case}:")
    better = [found for found in study.changes if found.bits_per_second > today.bits_per_second]
    rows = map(improvement_row, [*better, today, *study.changes[len(better) :]])
    print_table([["Change", "Key", "Rate", "Settings", "Code"], *rows])
    gaussian = f"{per_second(study.gaussian_bits_per_second)}, {at_most(study.gaussian_rate)}"
    print(f"\nGaussian modulation: {gaussian} bit/symbol. {study.gaussian_notice}")
    if study.budget:
        print("\nWhere today's key goes:")
        print_table(budget_rows(study.budget))
    print_table(no_key_rows(advice))
    print_assumptions([study.baseline.result], "Today's rate assumes:")


@scenario_options(takes_pm=True)
def command(
    given: TypedOptions,
    search: Search,
    pm: PmOption = None,
    change: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE,...",
            help="A change of your own, as eta_d=0.8,nu_el=0.04 or xi_pm=0.001. Suggested ones "
            "combine by name, as soft-decisions,8psk. Repeat it for more.",
        ),
    ] = None,
    suggest: Annotated[bool, typer.Option(help="Also try the suggested changes.")] = True,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """Rank changes to the link by the key per second that they would give.

    Each is optimised for your block and the worst case of your ±. Settings that you give are held.
    """
    scenario = Scenario(**given)
    widths = {name: width for name, width in read_tolerances(given, pm, scenario).items() if width}
    advice = Advice()
    changes = [*(suggested_changes(scenario, widths) if suggest else ())]
    changes += [_read_change(text, scenario, widths) for text in change or ()]
    with progress_bar("Changes") as progress:
        study = improve(scenario, widths, search, changes, workers=workers, progress=progress)
        result, settings = study.baseline.result, study.baseline.settings
        if result.lower_bound <= 0:
            advice = advise(result, settings, widths, search, optimised=True, progress=progress)
    today = Improvement(
        change=Change(label="Today", code="none"),
        result=result,
        settings=settings,
        tolerances=widths,
    )
    print_warnings([with_default_warnings(result, given)])
    warn_of_failures(study.changes)
    if not as_json:
        _print_ranking(study, today, advice)
        return
    today = today.replace(result=result.with_notices(*advice.no_key))
    gaussian = {
        "rate": study.gaussian_rate,
        "bits_per_second": study.gaussian_bits_per_second,
        "is_secure_bound": False,
        "note": study.gaussian_notice.text,
    }
    print_json(
        {
            "baseline": improvement_summary(today, given) | remedy_keys(advice),
            "changes": [improvement_summary(found, given) for found in study.changes],
            "budget": study.budget and dict(study.budget),
            "gaussian_reference": gaussian,
        }
    )
