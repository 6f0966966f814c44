"""Lets a command's own numeric options take units and decimal commas, as scenario options do."""

import copy
import inspect
import math
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, get_args

from typer.models import ParameterInfo

from engine.model.checks import check_count
from engine.model.errors import InputError
from engine.model.parameters import PARAMETERS
from engine.model.quantities import read_number, read_quantity
from engine.model.tolerances import central_value_used

Command = Callable[..., None]

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
#: Options that take the units of a field of the scenario.
_LIKE_A_FIELD = {
    "decoder_rate": "symbol_rate",
    "max_delta_r": "delta_r",
    "max_delta_a": "delta_a",
    "from": "length_km",
    "to": "length_km",
}
#: The units of the other options, with their sizes.
_UNITS: dict[str, dict[str, float]] = {
    **{name: {"%": 0.01} for name in ("max_p_pass", "p_pass", "confidence")},
    "phase_offset": {"rad": 1, "deg": math.pi / 180},
    "wanted_bps": {
        p + unit: size for unit in ("bit/s", "bps", "") for p, size in _PREFIXES.items() if p + unit
    },
    "wanted_rate": {"bit/symbol": 1, "bits/symbol": 1},
    "leak_bits": {p + unit: size for unit in ("bit", "bits") for p, size in _PREFIXES.items()},
    "shot_sigma": {"counts": 1},
    "measured_photons": {"photons": 1},
}


def with_parameters(command: Command, parameters: Sequence[inspect.Parameter]) -> Command:
    """`command`, showing Typer these parameters in place of its own."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    return command


def _read(field: str, kind: type, info: ParameterInfo, text: str) -> float:
    if field in PARAMETERS or field in _LIKE_A_FIELD:
        try:
            quantity = read_quantity(
                _LIKE_A_FIELD.get(field, field), text, check=field in PARAMETERS
            )
        except InputError as error:
            raise InputError(field, error.notice) from None
        if quantity.pm:
            print(f"warning: {central_value_used(field)}", file=sys.stderr)
        number = quantity.value
    else:
        number = read_number(field, text, _UNITS.get(field, {}))
    if kind is float:
        return number
    if number != int(number):
        template = "must be a whole number (got {got!r})"
        raise InputError.of("invalid-value", template, field, got=text)
    if info.min is not None and info.max is not None:
        check_count(field, int(number), int(info.min), int(info.max))
    return int(number)


def _as_text_option(parameter: inspect.Parameter) -> inspect.Parameter:
    """A numeric option becomes one that takes text, and reads the number in Typer's callback.

    Typer's `parser` would not do: it replaces our message by its own.
    """
    kind, declared = get_args(parameter.annotation)
    number = next((each for each in (float, int) if kind in (each, each | None)), None)
    if number is None:
        return parameter
    # Within `Annotated`, Typer keeps an option's first flag as its `default`.
    flag = declared.default if isinstance(declared.default, str) else parameter.name
    field = flag.removeprefix("--").replace("-", "_")

    def read(text: str | None) -> float | None:
        return None if text is None else _read(field, number, declared, str(text))

    info = copy.copy(declared)
    info.metavar = info.metavar or ("NUMBER" if number is float else "N")
    info.callback, info.min, info.max = read, None, None
    return parameter.replace(annotation=Annotated[str | None, info])


def with_unit_options(command: Command) -> Command:
    """`command`, with its numeric options read as quantities."""
    parameters = inspect.signature(command).parameters.values()
    return with_parameters(command, list(map(_as_text_option, parameters)))
