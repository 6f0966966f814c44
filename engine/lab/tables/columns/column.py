"""One column of a table, with what it is taken to hold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from engine.lab.tables.names.meanings import Meaning
from engine.lab.tables.names.recognition import AmbiguousColumn
from engine.model.notices import Notice


@dataclass(frozen=True)
class TableColumn:
    """A column or a setting. If it has neither a meaning nor an ambiguity, it is not used."""

    header: str
    meaning: Meaning | None = None
    ambiguity: AmbiguousColumn | None = None
    #: Where a setting stands, such as "line 4". Empty for a real column.
    place: str = ""
    #: Whether the user said what it holds.
    is_chosen: bool = False

    @property
    def is_setting(self) -> bool:
        """Whether it is a named value that stands outside the file's columns."""
        return bool(self.place)

    @property
    def title(self) -> str:
        """What a message calls it."""
        return f"{self.header!r} in {self.place}" if self.place else repr(self.header)

    def made_ambiguous(self, reason: Notice, *keys: str) -> Self:
        """The column without its meaning, and with these meanings to choose from."""
        ambiguity = AmbiguousColumn(reason, keys, names_parameter=True)
        return replace(self, meaning=None, ambiguity=ambiguity)


def by_parameter(columns: Iterable[TableColumn]) -> dict[str, TableColumn]:
    """The columns that have a meaning, by the parameter that each states."""
    return {column.meaning.parameter: column for column in columns if column.meaning}
