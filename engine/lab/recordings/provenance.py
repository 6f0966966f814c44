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
    #: By what they were read as: I and Q, or one of another kind.
    columns: dict[str, str]
    samples: int
    unit: Unit | None
    #: The rest of the tables that they lie in.
    unused: tuple[str, ...]
    #: What the user should know about the files.
    notices: tuple[Notice, ...]
    #: Whether a file says that it is.
    is_simulated: bool
    #: For each column, the settings that are or might be a scale.
    settings: tuple[tuple[StoredSetting, ...], ...] = ()

    @property
    def source(self) -> str:
        """The files' names."""
        return " and ".join(file.name for file in self.files) or "an array"

    @property
    def notes(self) -> tuple[str, ...]:
        """The sentences of `notices`."""
        return tuple(notice.text for notice in self.notices)

    def require_both_quadratures(self, role: str) -> None:
        """Refuse a real trace."""
        if not {"Q", "I + iQ"} & set(self.columns):
            raise InputError.of(
                "one-quadrature-only",
                "needs both quadratures, but only this was found: {found}. Give complex values, "
                "two columns, two files as I_FILE,Q_FILE, or FILE:interleaved for I and Q in "
                "turn",
                role,
                found=str(self),
            )

    def __str__(self) -> str:
        parts = ", ".join(f"{name} as {meaning}" for meaning, name in self.columns.items())
        unit = f" in {self.unit.text}" if self.unit else ""
        unused = f"; not used: {', '.join(self.unused)}" if self.unused else ""
        return f"{self.source}: {parts}; {self.samples:,} samples{unit}{unused}"

    def summary(self) -> dict[str, Any]:
        """For JSON."""
        return {
            "files": [str(file) for file in self.files],
            "columns": self.columns,
            "samples": self.samples,
            "unit": self.unit.text if self.unit else None,
            "unused": list(self.unused),
        }
