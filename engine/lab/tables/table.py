"""The text of a table, before any column is given a meaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from engine.model.notices import Notice


@dataclass(frozen=True)
class Row:
    """One link or time stamp. `number` is the line or row that an editor shows."""

    number: int
    #: One for each header.
    cells: tuple[str, ...]
    #: Why the cells cannot be matched to the headers, if so.
    fault: Notice | None = None


@dataclass(frozen=True)
class TableSetting:
    """A named value that stands outside the columns, and is read as one more of them."""

    header: str
    #: Where it stands, such as "line 4".
    place: str
    #: The value that holds for each row.
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """The columns of a file, with the settings and remarks that may affect the key."""

    path: Path
    #: With the units that other lines give them.
    headers: tuple[str, ...]
    rows: tuple[Row, ...]
    settings: tuple[TableSetting, ...] = ()
    #: By a column's position from 0: a remark that seems to qualify it, with its place.
    qualifiers: Mapping[int, str] = field(default_factory=dict)
    #: The meanings that a result table of ours records for its columns.
    choices: Mapping[str, str] = field(default_factory=dict)
    #: Guesses made in reading, which are shown to the user.
    notices: tuple[Notice, ...] = ()
    #: A workbook's sheets, and the one that was read.
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    #: The titles and comments, without the settings in them.
    remarks: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """The headers of the columns, then those of the settings."""
        return (*self.headers, *(setting.header for setting in self.settings))

    def cells_of(self, index: int) -> tuple[str, ...]:
        """The cells under the name at `index`."""
        if index >= len(self.headers):
            return self.settings[index - len(self.headers)].cells
        return tuple(row.cells[index] for row in self.rows)

    def row_cells(self, index: int) -> tuple[str, ...]:
        """The cells of the row at `index`, one for each name."""
        return (*self.rows[index].cells, *(setting.cells[index] for setting in self.settings))
