"""`qkdplan sweep`: one parameter over a range."""

import re
from typing import Annotated, Any

import typer

from engine.cli.common import JsonFlag, Workers, progress_bar, warn
from engine.cli.long_run import ResumeFlag
from engine.cli.options import TypedOptions, field_name, scenario_options, typed_search_options
from engine.cli.points import Output, report_points, spaced
from engine.lab.tables.results.rows import INFINITE_COLUMN
from engine.model.accountings import BLOCK_FIELDS
from engine.model.checks import conflict
from engine.model.errors import InputError, SolverError
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress
from engine.model.quantities import is_in_range, read_quantity
from engine.model.scenario import MAX_BLOCK, Scenario, needs_block_length
from engine.model.search import Search
from engine.model.tolerances import with_spreads
from engine.model.units import Convention, our_convention
from engine.planning.optimizer import optimize as optimize_settings
from engine.planning.sweeps import SWEEPABLE, Outcomes, check_sweepable, sweep
from engine.proofs.rate import key_rate

#: Values for the parameters that have no default, or none that goes with the other options.
_PLACEHOLDERS: dict[str, Any] = {"length_km": 0, "xi": 0, "block_length": MAX_BLOCK}
#: The range of block lengths that is swept, by decades, unless another is given.
_BLOCKS = ("1e6", "1e12")


def _value(
    option: str, name: str, text: str, scenario: Scenario, unit: Convention | None = None
) -> float:
    """One value of the swept parameter. If it is out of range, only its own point will fail."""
    try:
        quantity = read_quantity(name, text, scenario, convention=unit, check=False)
    except InputError as error:
        raise InputError(option, error.notice) from None
    if quantity.number is None or quantity.pm is not None:
        template = "must be a finite number without a ± (got {got!r})"
        if name == "block_length":
            template += "; the rate of infinite blocks is in the column {column}"
            raise InputError.of("invalid-value", template, option, got=text, column=INFINITE_COLUMN)
        raise InputError.of("invalid-value", template, option, got=text)
    return float(quantity.value)


def _listed(name: str, text: str, scenario: Scenario) -> list[float]:
    """The values of `--values`. They are separated by semicolons if there are any, or by commas.

    A unit behind the last value alone applies to all, as in 90,95%.
    """
    parts = text.strip(" ;").split(";") if ";" in text else text.split(",")
    if ";" not in text and any(re.match(r"0\d", part) for part in parts[1:]):
        template = "seems to hold decimal commas (got {got!r}); put semicolons between such values"
        raise InputError.of("decimal-mark-unclear", template, "values", got=text)
    numbers = [_value("values", name, part, scenario) for part in parts]
    unit = read_quantity(name, parts[-1], scenario, check=False).convention
    is_bare = all(re.fullmatch(r"[\d\s.,eE+-]+", part) for part in parts[:-1])
    if not is_bare or unit is our_convention(name):
        return numbers
    if any(number and is_in_range(number, our_convention(name)) for number in numbers[:-1]):
        template = "has a unit only on its last value (got {got!r}); give each value its unit"
        raise InputError.of("unit-unclear", template, "values", got=text)
    return [_value("values", name, part, scenario, unit) for part in parts]


def _infinite_rate(scenario: Scenario, search: Search | None) -> float | None:
    """What the same link gives with infinite blocks, if that is a security bound."""
    infinite_link = scenario.replace(block_length=None)
    try:
        with progress_bar("Infinite blocks") as progress:
            if search:
                result = optimize_settings(infinite_link, search, progress=progress).result
            else:
                result = key_rate(infinite_link, progress=progress)
    except SolverError as error:
        cause = error.notice
        warn(Notice.of(cause.code, "no rate for infinite blocks: {cause}", cause=cause))
        return None
    return result.key_rate if result.is_secure_bound else None


@scenario_options(takes_pm=True)
def command(
    given: TypedOptions,
    search: Search,
    parameter: Annotated[str, typer.Argument(help=f"One of {', '.join(SWEEPABLE)}.")],
    start: Annotated[
        str | None, typer.Option("--from", metavar="VALUE", help="The first value.")
    ] = None,
    stop: Annotated[
        str | None, typer.Option("--to", metavar="VALUE", help="The last value.")
    ] = None,
    points: Annotated[int, typer.Option(help="How many values.")] = 21,
    log: Annotated[bool, typer.Option("--log", help="Space the values logarithmically.")] = False,
    values: Annotated[
        str | None,
        typer.Option(metavar="LIST", help='A list in place of a range: 10,20,50 or "0,5;1,5".'),
    ] = None,
    optimize: Annotated[
        bool,
        typer.Option(
            "--optimize",
            help="Optimise the settings not given. Any option of a search implies it.",
        ),
    ] = False,
    output: Output = None,
    resume: ResumeFlag = True,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """The rate over a range of one parameter, as CSV.

    Block lengths run from 1e6 to 1e12 unless given, beside the rate of infinite blocks.
    """
    name = field_name(parameter)
    check_sweepable(name)
    if name in given or (name == "code_rate" and search.code_rates):
        template = "is swept, so it cannot be given a value too"
        raise conflict(name, "parameter", template)
    placeholder = {name: _PLACEHOLDERS[name]} if name in _PLACEHOLDERS else {}
    inputs, warnings = with_spreads(given | placeholder, given.pm)
    scenario = Scenario(**inputs)
    if name in BLOCK_FIELDS and scenario.block_length is None:
        raise needs_block_length(name)
    if name == "block_length" and values is None and start is None and stop is None:
        (start, stop), log = _BLOCKS, True
    if values is not None and start is None and stop is None:
        grid = _listed(name, values, scenario)
    elif values is None and start is not None and stop is not None:
        ends = _value("from", name, start, scenario), _value("to", name, stop, scenario)
        grid = spaced(*ends, points, log)
        if name == "cutoff" or PARAMETERS[name].whole:
            grid = list(dict.fromkeys(float(round(value)) for value in grid))
    else:
        template = "give either {@from} and {@to}, or {@values}"
        raise InputError.of("missing-value", template, "values")
    to_optimise = search if optimize or typed_search_options(search) else None
    if to_optimise is None and name != "alpha" and "alpha" not in given:
        raise InputError.of("missing-value", "give a value, or {@optimize}", "alpha")

    def compute(remaining: list[int], progress: Progress) -> Outcomes:
        left = [grid[index] for index in remaining]
        return sweep(scenario, name, left, to_optimise, workers=workers, progress=progress)

    constants = {}
    if name == "block_length":
        constants[INFINITE_COLUMN] = _infinite_rate(scenario, to_optimise)
    report_points(
        scenario,
        to_optimise,
        [{name: value} for value in grid],
        compute,
        given=given,
        warnings=warnings,
        constants=constants,
        output=output,
        as_json=as_json,
        resume=resume,
    )
