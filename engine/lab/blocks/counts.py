"""What a receiver reports of one block: its counts, and what else is known about it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from engine.model.notices import Notice

FORMAT, FORMAT_VERSION = "qkdgui-counts", 2


@dataclass(frozen=True)
class Counts:
    """The tests in each cell, and the other symbols."""

    cells: tuple[int, ...]
    discarded: int
    #: The kept symbols in each ring, from the inside out. Hard decisions have one ring.
    kept_by_ring: tuple[int, ...]
    is_soft: bool = False

    @property
    def tests(self) -> int:
        """The symbols that were tests."""
        return sum(self.cells)

    @property
    def kept(self) -> int:
        """The symbols of the raw key."""
        return sum(self.kept_by_ring)

    @property
    def total(self) -> int:
        """All symbols."""
        return self.tests + self.discarded + self.kept

    @property
    def by_announcement(self) -> tuple[int, ...]:
        """The count of each cell, then of the discards, then of each ring."""
        return *self.cells, self.discarded, *self.kept_by_ring

    def __add__(self, other: "Counts") -> "Counts":
        cells, rings = (
            tuple(map(sum, zip(ours, theirs, strict=True)))
            for ours, theirs in ((self.cells, other.cells), (self.kept_by_ring, other.kept_by_ring))
        )
        return Counts(cells, self.discarded + other.discarded, rings, self.is_soft)

    def summary(self) -> dict[str, Any]:
        """The keys `cells`, `discarded` and `kept` of a counts file."""
        kept = list(self.kept_by_ring) if self.is_soft else self.kept
        return {"cells": list(self.cells), "discarded": self.discarded, "kept": kept}


class VacuumVariance(NamedTuple):
    """The vacuum as the receiver measured it beside a block."""

    #: Per quadrature, in the export's counts squared, with any dither.
    variance: float
    #: The number of values, I and Q counted apart.
    samples: int


@dataclass(frozen=True)
class RecordedBlock:
    """The content of a counts file."""

    counts: Counts
    #: The fingerprint of the export that the receiver ran with.
    export: str | None = None
    #: ISO 8601. Without a time zone it is local time.
    time: str | None = None
    leak_bits: int | None = None
    vacuum: VacuumVariance | None = None
    #: Whether the file or the recording says that it is simulated.
    simulated: bool = False
    #: Warnings from reading the file.
    notices: tuple[Notice, ...] = ()

    @property
    def timestamp(self) -> float | None:
        """`time` in seconds since 1970."""
        return datetime.fromisoformat(self.time).timestamp() if self.time else None

    def optional_keys(self) -> dict[str, Any]:
        """What a counts file may hold beside the counts. None stands for what is not known."""
        variance, samples = self.vacuum or (None, None)
        return {
            "export": self.export,
            "time": self.time,
            "leak_bits": self.leak_bits,
            "vacuum_variance": variance,
            "vacuum_samples": samples,
            "simulated": self.simulated or None,
        }

    def summary(self) -> dict[str, Any]:
        """The JSON of a counts file."""
        known = {key: value for key, value in self.optional_keys().items() if value is not None}
        return {"format": FORMAT, "format_version": FORMAT_VERSION} | known | self.counts.summary()
