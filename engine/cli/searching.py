"""The options of the commands that optimise."""

from typing import Annotated, Any, Literal

import typer

from engine.cli.options import Given, TypedOptions
from engine.model.errors import InputError
from engine.model.result import Optimum
from engine.model.scenario import Strategy
from engine.model.search import SETTINGS, Search

StrategyOption = Annotated[
    Literal["best", Strategy],
    typer.Option(help="The postselection to optimise. best compares them all."),
]
MaxPassOption = Annotated[float, typer.Option(help="Keep at most this share of the symbols.")]
DecoderOption = Annotated[
    float | None,
    typer.Option(help="Kept symbols per second that the decoder can take. Pilots never reach it."),
]


def asks_for_search(strategy: str, max_p_pass: float, decoder_rate: float | None) -> bool:
    """Whether the user named a strategy or a highest pass rate."""
    return strategy != "best" or max_p_pass != 1 or decoder_rate is not None


def search_for(
    given: Given,
    strategy: Literal["best"] | Strategy,
    max_p_pass: float,
    decoder_rate: float | None,
) -> Search:
    """A search that holds the amplitude and the thresholds that the user typed."""
    fixed = tuple(name for name in SETTINGS if name in given)
    codes = given.code_rates if isinstance(given, TypedOptions) else ()
    return Search(
        strategy=strategy,
        fixed=fixed,
        max_p_pass=max_p_pass,
        decoder_rate=decoder_rate,
        code_rates=codes,
    )


def refuse_search(search: Search, reason: str) -> None:
    """For a command that optimises nothing: refuse the first option that asks for a search."""
    for name, value in search:
        if name != "fixed" and value != Search.model_fields[name].default:
            template = "asks for a search, but {reason}"
            field = "code_rate" if name == "code_rates" else name
            raise InputError.of("conflicting-inputs", template, field, reason=reason)


def search_keys(optimum: Optimum, search: Search) -> dict[str, Any]:
    """What a search adds to a result's JSON. A strategy that was asked for keeps its name."""
    candidates = {name: result.lower_bound for name, result in optimum.candidates.items()}
    asked = {} if search.strategy == "best" else {"strategy": search.strategy}
    return asked | {"gain": optimum.gain, "candidates": candidates}
