"""The options that describe a link, its ± and a search, which most commands share."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Annotated, Any, Literal

import typer

from engine.cli.common import warn
from engine.cli.unit_options import Command, with_parameters
from engine.model.errors import InputError, missing_value, with_field
from engine.model.notices import option_name
from engine.model.parameters import MEASURED, PARAMETERS, Parameter
from engine.model.quantities import read_quantities, read_quantity, read_width
from engine.model.scenario import Scenario, Strategy
from engine.model.search import SETTINGS, Search
from engine.model.tolerances import checked_widths, with_spreads

PmOption = Annotated[
    list[str] | None,
    typer.Option(
        "--pm",
        metavar="NAME=WIDTH",
        help='A measured value\'s ±, as xi=0.002. Repeat it, or type --xi "0.01 ± 0.002".',
    ),
]
_HiddenPmOption = Annotated[list[str] | None, typer.Option("--pm", hidden=True)]
_PM_NOT_TAKEN = (
    "is not an option of this command. Use qkdplan {command} for the worst case and its best "
    "settings; the commands improve, decoder and export also take a ±"
)
#: The fields of `Search` that are options.
_SEARCH_OPTIONS = {
    "strategy": Annotated[
        Literal["best", Strategy],
        typer.Option(help="The postselection to optimise. With best, all strategies are compared."),
    ],
    "max_p_pass": Annotated[float, typer.Option(help="Keep at most this share of the symbols.")],
    "decoder_rate": Annotated[
        float | None,
        typer.Option(help="Kept symbols per second that the decoder can take, without pilots."),
    ],
}


class TypedOptions(dict[str, Any]):
    """The scenario options that the user typed, as central values in our conventions."""

    def __init__(self, texts: Mapping[str, str], known: Mapping[str, Any] = {}) -> None:
        read = read_quantities(texts, known)
        super().__init__({name: quantity.value for name, quantity in read.items()})
        self.texts = dict(texts)
        #: The ± that was typed behind a value.
        self.pm = {name: quantity.pm for name, quantity in read.items() if quantity.pm}

    def over(self, known: Mapping[str, Any]) -> dict[str, Any]:
        """`known`, overridden by the options. A loss in dB is converted with its attenuation."""
        return {**known, **TypedOptions(self.texts, known)}


def _keyword(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def _scenario_option(parameter: Parameter, has_search: bool) -> inspect.Parameter:
    text, is_code = parameter.help, parameter.name == "code_rate"
    if is_code and has_search:
        text += " Repeat it for each code that you have, and the search picks one."
    if parameter.default is not None:
        text += f" Default: {parameter.default}."
    choices = "|".join(map(str, parameter.choices))
    option = typer.Option(
        option_name(parameter.name),
        help=text,
        metavar=choices or parameter.unit or ("NUMBER" if parameter.is_number else "auto|N"),
        rich_help_panel="Scenario",
    )
    return _keyword(parameter.name, Annotated[list[str] | None if is_code else str | None, option])


def _listed_code_rate(text: str) -> float:
    """One of several values of `--code-rate`."""
    quantity = read_quantity("code_rate", text)
    if quantity.number is None or quantity.pm:
        template = "must be a plain number when it is repeated (got {got!r})"
        raise InputError.of("invalid-value", template, "code_rate", got=text)
    Scenario(length_km=0, xi=0, code_rate=quantity.value)  # Refuses the ends of the range.
    return quantity.value


def _read_scenario(
    texts: dict[str, Any], has_search: bool
) -> tuple[TypedOptions, tuple[float, ...]]:
    """The scenario's values, and the codes to choose from if `--code-rate` was repeated."""
    codes = list(dict.fromkeys(texts.pop("code_rate", None) or ()))
    if len(codes) == 1:
        texts["code_rate"] = codes.pop()
    if codes and not has_search:
        template = "can be given only once here; qkdplan optimize chooses among several codes"
        raise InputError.of("given-twice", template, "code_rate", got=codes)
    given = TypedOptions({name: text for name, text in texts.items() if text is not None})
    return given, tuple(map(_listed_code_rate, codes))


def scenario_options(
    *, only: Collection[str] = PARAMETERS, omit: Collection[str] = (), takes_pm: bool = False
) -> Callable[[Command], Command]:
    """Give a command an option for each scenario field; it receives those typed as `given`.

    A command with a parameter `search` also gets the options of a search, and may be given several
    code rates. Its `Search` holds the amplitude and the thresholds that the user typed.

    A command that `takes_pm` deals with `given.pm` itself. In any other, a typed ± enters the
    proof of a block if it can, and otherwise gets a warning.
    """
    names = [name for name in PARAMETERS if name in only and name not in omit]

    def decorate(command: Command) -> Command:
        declared = inspect.signature(command).parameters
        has_search = "search" in declared

        @functools.wraps(command)
        def run(**options: Any) -> None:
            if not takes_pm and options.pop("pm"):
                raise InputError.of("conflicting-inputs", _PM_NOT_TAKEN, "pm", command="tolerance")
            given, codes = _read_scenario({name: options.pop(name) for name in names}, has_search)
            if not takes_pm:
                values, warnings = with_spreads(given, given.pm)
                given.update(values)
                warn(*warnings)
            if has_search:
                chosen = {name: options.pop(name) for name in _SEARCH_OPTIONS}
                fixed = tuple(name for name in SETTINGS if name in given)
                options["search"] = Search(**chosen, fixed=fixed, code_rates=codes)
            command(given=given, **options)

        shown = [each for name, each in declared.items() if name not in ("given", "search")]
        if has_search:
            for name, option in _SEARCH_OPTIONS.items():
                shown.append(_keyword(name, option, Search.model_fields[name].default))
        if not takes_pm:
            shown.append(_keyword("pm", _HiddenPmOption))
        shown += [_scenario_option(PARAMETERS[name], has_search) for name in names]
        return with_parameters(run, shown)

    return decorate


def typed_search_options(search: Search) -> list[str]:
    """The options by which the user asked for a search: a strategy, a limit or several codes."""
    defaults = Search()
    names = [name for name in _SEARCH_OPTIONS if getattr(search, name) != getattr(defaults, name)]
    return [*names, "code_rate"] if search.code_rates else names


def field_name(typed: str) -> str:
    """`length_km` for `--Length-km`."""
    return typed.strip().lstrip("-").casefold().replace("-", "_")


def read_tolerances(
    given: TypedOptions, pm: Iterable[str] | None, scenario: Scenario
) -> dict[str, float]:
    """The ± typed behind a value or as `--pm NAME=WIDTH`. If a value has two, the wider counts."""
    widths = list(TypedOptions(given.texts, dict(scenario)).pm.items())
    for option in pm or ():
        name, equals, text = option.partition("=")
        name = field_name(name)
        if not equals:
            template = "must be NAME=WIDTH, as xi=0.002 (got {got!r})"
            raise InputError.of("invalid-value", template, "pm", got=option)
        try:
            widths.append((name, read_width(name, text, scenario) if name in MEASURED else 0.0))
        except InputError as error:
            raise InputError("pm", with_field(error)) from None
    box: dict[str, float] = {}
    for name, width in widths:
        box[name] = max(width, box.get(name, 0.0))
    checked_widths(box)
    return box


def require(given: TypedOptions, *names: str) -> None:
    """Insist on options that have no safe default."""
    for name in names:
        if name not in given:
            raise missing_value(name)
