"""The scenario's fields as plain descriptions, for forms, options and table readers."""

from dataclasses import dataclass
from typing import Any

from engine.model.scenario import Scenario


@dataclass(frozen=True)
class Parameter:
    """One field of `Scenario`. A number has a range; most other fields have choices."""

    name: str
    label: str
    symbol: str
    unit: str
    help: str
    default: Any
    minimum: float | None
    maximum: float | None
    choices: tuple[Any, ...]
    #: Whether None is a value: infinite for a count, and "chosen by the tool" otherwise.
    optional: bool
    #: Whether the value must be a whole number.
    whole: bool

    @property
    def is_number(self) -> bool:
        """Whether the value is a real number."""
        return self.minimum is not None


def _parameter(name: str, schema: dict[str, Any]) -> Parameter:
    kinds = schema.get("anyOf", ())
    optional = {"type": "null"} in kinds
    schema = kinds[0] | schema if optional else schema
    return Parameter(
        name=name,
        label=schema["title"],
        symbol=schema["symbol"],
        unit=schema["unit"],
        help=schema["description"],
        default=schema.get("default"),
        minimum=schema.get("minimum", schema.get("exclusiveMinimum")),
        maximum=schema.get("maximum", schema.get("exclusiveMaximum")),
        choices=tuple(schema.get("enum", ())),
        optional=optional,
        whole=schema.get("type") == "integer",
    )


PARAMETERS = {
    name: _parameter(name, schema)
    for name, schema in Scenario.model_json_schema()["properties"].items()
}

#: The measured quantities, which may carry a ±.
MEASURED = ("eta_d", "nu_el", "xi", "length_km", "extra_loss_db", "alpha", "beta")
