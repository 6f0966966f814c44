"""The options that describe a link, its ± and a search, which most commands share."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Annotated, Any

import typer

from engine.cli.common import warn
from engine.cli.unit_options import Command, with_parameters, with_unit_options
from engine.model.errors import InputError, missing_value, with_field
from engine.model.notices import option_name
from engine.model.parameters import MEASURED, PARAMETERS, Parameter
from engine.model.quantities import read_quantities, read_quantity, read_width
from engine.model.scenario import Scenario
from engine.model.tolerances import checked_widths, with_spreads

PmOption = Annotated[
    list[str] | None,
    typer.Option(
        "--pm",
        metavar="NAME=WIDTH",
        help='A measured value\'s ±, as xi=0.002. Repeat it, or type --xi "0.01 ± 0.002".',
    ),
]
_CENTRAL_VALUES_ONLY = (
    "is not an option of this command. tolerance gives the worst case and the best settings for "
    "it; improve, decoder and export also take a ±"
)
#: Values of the scenario's fields, by name.
Given = dict[str, Any]


class TypedOptions(dict[str, Any]):
    """The scenario options that the user typed, as central values in our conventions."""

    def __init__(self, texts: Mapping[str, str], known: Mapping[str, Any] = {}) -> None:
        read = read_quantities(texts, known)
        super().__init__({name: quantity.value for name, quantity in read.items()})
        self.texts = dict(texts)
        #: The ± that was typed behind a value.
        self.pm = {name: quantity.pm for name, quantity in read.items() if quantity.pm}
        #: The codes for a search to choose from, if `--code-rate` was given more than once.
        self.code_rates: tuple[float, ...] = ()

    def over(self, known: Mapping[str, Any]) -> Given:
        """`known` with the options laid over it. A loss in dB then counts its attenuation."""
        return {**known, **TypedOptions(self.texts, known)}


def _option(parameter: Parameter, takes_codes: bool) -> inspect.Parameter:
    text, is_code = parameter.help, parameter.name == "code_rate"
    if is_code and takes_codes:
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
    return inspect.Parameter(
        parameter.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[list[str] | None if is_code else str | None, option],
    )


def _typed_options(typed: dict[str, Any], takes_codes: bool) -> TypedOptions:
    codes = list(dict.fromkeys(typed.pop("code_rate", None) or ()))
    if len(codes) == 1:
        typed["code_rate"] = codes.pop()
    if codes and not takes_codes:
        template = "can be given only once here; optimize chooses among several codes"
        raise InputError.of("given-twice", template, "code_rate")
    given = TypedOptions({name: text for name, text in typed.items() if text is not None})
    for text in codes:
        quantity = read_quantity("code_rate", text)
        if quantity.number is None or quantity.pm:
            template = "each of several must be a plain number (got {got!r})"
            raise InputError.of("invalid-value", template, "code_rate", got=text)
        given.code_rates += (Scenario(length_km=0, xi=0, code_rate=quantity.value).code_rate or 0,)
    return given


def scenario_options(
    *, omit: Collection[str] = (), takes_pm: bool = False, takes_codes: bool = False
) -> Callable[[Command], Command]:
    """Give a command an option for each scenario field; it receives those typed as `given`.

    A command that `takes_pm` answers for `given.pm` itself. In any other, a typed ± enters the
    proof of a block if it can, and else gets a warning. Only one that `takes_codes` accepts
    several code rates, as `given.code_rates`.
    """
    names = [name for name in PARAMETERS if name not in omit]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**options: Any) -> None:
            if not takes_pm and options.pop("pm"):
                raise InputError.of("conflicting-inputs", _CENTRAL_VALUES_ONLY, "pm")
            given = _typed_options({name: options.pop(name) for name in names}, takes_codes)
            if not takes_pm:
                values, warnings = with_spreads(given, given.pm)
                given.update(values)
                for message in warnings:
                    warn(message)
            command(given=given, **options)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "given"]
        scenario = [_option(PARAMETERS[name], takes_codes) for name in names]
        if not takes_pm:
            hidden = Annotated[list[str] | None, typer.Option("--pm", hidden=True)]
            kind = inspect.Parameter.KEYWORD_ONLY
            own.append(inspect.Parameter("pm", kind, default=None, annotation=hidden))
        return with_unit_options(with_parameters(run, own + scenario))

    return decorate


def field_name(typed: str) -> str:
    """`length_km` for `--Length-km`."""
    return typed.strip().lstrip("-").casefold().replace("-", "_")


def tolerances(given: Given, pm: Iterable[str] | None, scenario: Scenario) -> dict[str, float]:
    """Each ±, from behind a value and from `--pm NAME=WIDTH`. Of two for one value, the wider."""
    texts = given.texts if isinstance(given, TypedOptions) else {}
    widths = list(TypedOptions(texts, dict(scenario)).pm.items())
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


def require(given: Given, *names: str) -> None:
    """Insist on options that have no safe default."""
    for name in names:
        if name not in given:
            raise missing_value(name)
