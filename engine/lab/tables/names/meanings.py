"""What a table column can stand for: a parameter, in a convention and a unit."""

from dataclasses import dataclass

from engine.model.errors import InputError
from engine.model.parameters import PARAMETERS
from engine.model.unit_names import in_unit
from engine.model.units import ALL_CONVENTIONS, Convention, our_convention


@dataclass(frozen=True)
class Meaning:
    """A convention, with the names that the window and `--column` give it."""

    convention: Convention

    @property
    def parameter(self) -> str:
        """The scenario's field."""
        return self.convention.parameter

    @property
    def is_ours(self) -> bool:
        """Whether the cells need no conversion."""
        return self.convention is our_convention(self.parameter)

    @property
    def key(self) -> str:
        """The name that `--column` takes, such as `xi` or `xi.msnu`."""
        return self.parameter if self.is_ours else f"{self.parameter}.{self.convention.key.lower()}"

    @property
    def label(self) -> str:
        """In words, with the unit."""
        label, unit = PARAMETERS[self.parameter].label, self.convention.unit
        if self.convention.label != label.lower():
            label += f": {self.convention.label}"
        return f"{label} ({unit})" if unit else label

    def in_unit(self, unit: str) -> "Meaning | None":
        """The same quantity in `unit`, or None when that is not one of its units.

        A clearance in SNU or a loss in km contradicts itself, and so gives None.
        """
        found = in_unit(self.convention, unit)
        if found is not self.convention and self.convention.key in ("db", "clearance", "photons"):
            return None
        return Meaning(found) if found else None


#: By `Meaning.key`.
MEANINGS = {
    meaning.key: meaning
    for conventions in ALL_CONVENTIONS.values()
    for meaning in map(Meaning, conventions.values())
}
#: In place of a meaning: the column is the user's own, and only copied to the results.
KEEP = "keep"


def meanings_of(parameter: str) -> tuple[str, ...]:
    """The keys of all the ways to state `parameter`."""
    return tuple(key for key, meaning in MEANINGS.items() if meaning.parameter == parameter)


def meaning_named(key: str) -> Meaning | None:
    """The meaning that the user chose for a column; None for `KEEP`."""
    key = key.strip().casefold().replace("-", "_")
    if key != KEEP and key not in MEANINGS:
        parameter = key.partition(".")[0]
        known = meanings_of(parameter) if parameter in PARAMETERS else PARAMETERS
        template = "{got!r} is not one of {allowed}"
        raise InputError.of("invalid-value", template, "column", got=key, allowed=[KEEP, *known])
    return MEANINGS.get(key)
