"""What was read for a trace, so that the user can always see it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.lab.recordings.settings import StoredSetting
from engine.lab.recordings.signal_units import Unit
from engine.model.errors import InputError
from engine.model.notices import Notice


@dataclass(frozen=True)
class Reading:
    """Which columns of which files were read, as what."""

    files: tuple[Path, ...]
    #: A description of each column, by what it was read as, such as I or Q. For display only.
    columns: dict[str, str]
    has_both_quadratures: bool
    samples: int
    unit: Unit | None
    #: The other columns of the same tables.
    unused: tuple[str, ...]
    #: What the user should know about the files.
    notices: tuple[Notice, ...]
    #: Whether a file says that it holds simulated data.
    is_simulated: bool
    #: For each column, the settings that are or might be a scale.
    settings: tuple[tuple[StoredSetting, ...], ...]

    @property
    def source(self) -> str:
        """The files' names."""
        return " and ".join(file.name for file in self.files) or "an array"

    def require_both_quadratures(self, role: str) -> None:
        """Refuse a real trace."""
        if not self.has_both_quadratures:
            raise InputError.of(
                "one-quadrature-only",
                "needs both quadratures, but only this was found: {found}. Give complex values, "
                "two columns, two files as I_FILE,Q_FILE, or FILE:interleaved for I and Q in "
                "turn",
                role,
                found=str(self),
                file=self.source,
            )

    def __str__(self) -> str:
        parts = ", ".join(f"{name} as {meaning}" for meaning, name in self.columns.items())
        unit = f" in {self.unit.text}" if self.unit else ""
        unused = f"; not used: {', '.join(self.unused)}" if self.unused else ""
        return f"{self.source}: {parts}; {self.samples:,} samples{unit}{unused}"

    def summary(self) -> dict[str, Any]:
        """The entry of the JSON key `read`."""
        return {
            "files": [str(file) for file in self.files],
            "columns": self.columns,
            "samples": self.samples,
            "unit": self.unit.text if self.unit else None,
            "unused": list(self.unused),
        }
