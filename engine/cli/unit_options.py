"""Letting a command's own options take what scenario options take: units, commas, any case."""

import copy
import functools
import inspect
import math
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any, get_args, get_origin

from typer.models import ParameterInfo

from engine.model.errors import InputError
from engine.model.parameters import PARAMETERS
from engine.model.quantities import central_value_used, read_number, read_quantity

Command = Callable[..., None]

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
#: Options that are read as a parameter of the scenario is.
_LIKE = {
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
    if field in PARAMETERS or field in _LIKE:
        try:
            quantity = read_quantity(_LIKE.get(field, field), text, check=field in PARAMETERS)
        except InputError as error:
            raise InputError(field, error.reason) from None
        if quantity.pm:
            print(f"warning: {central_value_used(field)}", file=sys.stderr)
        number = quantity.value
    else:
        number = read_number(field, text, _UNITS.get(field, {}))
    if kind is int and number != int(number):
        raise InputError(field, f"must be a whole number (got {text!r})")
    if info.min is not None and number < info.min:
        raise InputError(field, f"must be at least {info.min} (got {text!r})")
    if info.max is not None and number > info.max:
        raise InputError(field, f"must be at most {info.max} (got {text!r})")
    return int(number) if kind is int else number


def with_unit_options(command: Command) -> Command:
    """`command`, with its choices in any letter case and its numbers read as quantities."""
    parameters, readers = [], {}
    for parameter in inspect.signature(command).parameters.values():
        kind, *extras = get_args(parameter.annotation) or (None,)
        if get_origin(parameter.annotation) is not Annotated or not isinstance(
            extras[0], ParameterInfo
        ):
            parameters.append(parameter)
            continue
        info = copy.copy(extras[0])
        info.case_sensitive = False
        for number in (float, int):
            if kind in (number, number | None):
                flags = [info.default, *(info.param_decls or ()), f"--{parameter.name}"]
                flag = next(f for f in flags if isinstance(f, str) and f.startswith("--"))
                field = flag[2:].replace("-", "_")
                readers[parameter.name] = functools.partial(_read, field, number, extras[0])
                info.metavar = info.metavar or ("NUMBER" if number is float else "N")
                kind, info.min, info.max = str | None, None, None
        parameters.append(parameter.replace(annotation=Annotated[kind, info]))

    @functools.wraps(command)
    def run(**options: Any) -> None:
        typed = {name: text for name, text in options.items() if text is not None}
        command(**options | {n: read(str(typed[n])) for n, read in readers.items() if n in typed})

    return with_parameters(run, parameters)
