"""Warnings, hints and errors as objects. A message becomes a sentence only for a person to read."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Any, Self

from engine.model import figures

#: Gives an input's name as the reader knows it: an option, or a label in the window.
InputNamer = Callable[[str], str]
#: The code of a sentence that has no other, such as one from a file of an earlier format.
PLAIN_TEXT = "text"
_STYLES: dict[str, Callable[[Any], str]] = {
    "quoted": repr,
    "number": figures.number,
    "at_most": figures.at_most,
    "percent": figures.percent,
    "per_second": figures.per_second,
}


def option_name(field: str) -> str:
    """`--length-km` for `length_km`."""
    return "--" + field.replace("_", "-")


class _Sentence(Formatter):
    def __init__(self, name_input: InputNamer) -> None:
        self._name_input = name_input

    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        name = str(key)
        return self._name_input(name[1:]) if name.startswith("@") else kwargs[name]

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Notice):
            return value.render(self._name_input)
        if isinstance(value, list | tuple):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        if format_spec == "input":
            return self._name_input(value)
        if format_spec in _STYLES:
            return _STYLES[format_spec](value)
        return format(value, format_spec)


def _for_json(value: Any) -> Any:
    if isinstance(value, Notice):
        return value.summary()
    if isinstance(value, Mapping):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    return str(value)


def _as_template(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


@dataclass(frozen=True, eq=False)
class Notice:
    """A warning, a hint or the cause of an error. Programs read its `code` and its `values`.

    Attributes:
        code: Names the kind of message. It is stored in files, and later releases keep it.
        field: The input, column or file to point at, if there is one.
        values: What the sentence is built from. Numbers are in the units of `Scenario`.
        template: The sentence, in the syntax of `str.format`. `{@eta_d}` names that input, and
            `{name:input}` the input that the value `name` holds. `number`, `at_most`, `percent`,
            `per_second` and `quoted` are further formats. A list is joined by commas.

    >>> notice = Notice.of("too-noisy", "{@xi} is {xi:number}.", field="xi", xi=0.25)
    >>> notice.code, notice.values["xi"], notice.text
    ('too-noisy', 0.25, '--xi is 0.25.')
    >>> notice.render({"xi": "Excess noise"}.get)
    'Excess noise is 0.25.'
    """

    code: str
    field: str | None
    values: Mapping[str, Any]
    template: str

    @classmethod
    def of(cls, code: str, template: str, /, field: str | None = None, **values: Any) -> Self:
        """A notice. A user's text goes into `values`, and never into the template."""
        return cls(code, field, values, template)

    @classmethod
    def plain(cls, text: str, code: str = PLAIN_TEXT, field: str | None = None) -> Self:
        """A finished sentence, which is shown as it is."""
        return cls(code, field, {}, _as_template(text))

    @classmethod
    def read(cls, stored: object) -> "Notice":
        """The notice that `summary` gave. Raises `ValueError` for anything else."""
        if isinstance(stored, Notice):
            return stored
        match stored:
            case {"code": str(code), "field": str() | None as field, "text": str(text), **rest}:
                if isinstance(values := rest.pop("values", {}), dict) and not rest:
                    return cls(code, field, values, _as_template(text))
        raise ValueError("must have a code, a field, a text and values")

    def render(self, name_input: InputNamer = option_name) -> str:
        """The sentence, with each input called what `name_input` calls it."""
        return _Sentence(name_input).vformat(self.template, (), self.values)

    @property
    def text(self) -> str:
        """The sentence as the command line prints it."""
        return self.render()

    def summary(self) -> dict[str, Any]:
        """The entry of a JSON list `notices`."""
        values = _for_json(self.values)
        return {"code": self.code, "field": self.field, "text": self.text, "values": values}

    def __str__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Notice) and self.summary() == other.summary()

    def __hash__(self) -> int:
        return hash((self.code, self.field, self.text))


def notice_keys(notices: Iterable[Notice]) -> dict[str, list[Any]]:
    """The JSON keys `warnings` and `notices`, which always list the same messages."""
    entries = [notice.summary() for notice in notices]
    return {"warnings": [entry["text"] for entry in entries], "notices": entries}
