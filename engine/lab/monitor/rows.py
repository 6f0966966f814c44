"""What the monitor keeps of one block."""

import hashlib
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from engine.lab.blocks.block_key import BlockKey
from engine.lab.blocks.counts import RecordedBlock
from engine.lab.blocks.link_fit import FITTED_NAMES, FittedValue, LinkFit
from engine.model.notices import Notice


class FileState(NamedTuple):
    """A file's size and date, which change whenever it is written."""

    size: int
    modified_ns: int

    @classmethod
    def of(cls, path: str | Path) -> Self | None:
        """None for a file that cannot be reached."""
        try:
            found = os.stat(path)  # noqa: PTH116 (thousands of files are polled)
        except (OSError, ValueError):
            return None
        return cls(found.st_size, found.st_mtime_ns)


@dataclass(frozen=True, slots=True)
class BlockRow:
    """One counts file, with its key or the reason why it has none."""

    #: In the order of arrival. A later row with the same number takes this one's place.
    number: int
    #: The file as the user named it, and as an absolute path.
    file: str
    path: str
    state: FileState
    #: Where the block stands on the time axis, in POSIX seconds.
    timestamp: float
    #: The time that the file states, if it does.
    time: str | None = None
    #: The block as the text of a counts file, and a digest of its counts. Empty if unreadable.
    recorded: str = ""
    digest: str = ""
    leak_bits: int | None = None
    #: None without a leak, and with an `error`.
    key_length: int | None = None
    transmittance: FittedValue | None = None
    xi: FittedValue | None = None
    phase_error: FittedValue | None = None
    vacuum_level: FittedValue | None = None
    cause: Notice | None = None
    #: The block's own warnings. The export's hold for every block, and are not repeated.
    notices: tuple[Notice, ...] = ()
    #: Why the file could not be read, or the block was refused.
    error: Notice | None = None
    simulated: bool = False

    @property
    def name(self) -> str:
        """The file's name without its folder."""
        return os.path.basename(self.file)  # noqa: PTH119 (a plot asks for thousands)

    def with_counts(self, recorded: RecordedBlock) -> Self:
        """A copy with the content of the counts file."""
        counts = json.dumps(recorded.counts.summary(), sort_keys=True)
        return replace(
            self,
            time=recorded.time,
            timestamp=self.timestamp if recorded.timestamp is None else recorded.timestamp,
            recorded=json.dumps(recorded.summary(), separators=(",", ":")),
            digest=hashlib.sha256(counts.encode()).hexdigest()[:32],
            leak_bits=recorded.leak_bits,
            simulated=recorded.simulated,
        )

    def with_link(self, fit: LinkFit | None) -> Self:
        """A copy with the fitted values."""
        return replace(self, **{name: getattr(fit, name) for name in FITTED_NAMES}) if fit else self

    def with_key(self, key: BlockKey) -> Self:
        """A copy with the key length, the fitted values, the cause and the warnings."""
        return replace(
            self.with_link(key.link),
            key_length=key.key_length,
            cause=key.cause,
            notices=key.block_notices,
            simulated=key.simulated,
        )

    def stored(self) -> dict[str, Any]:
        """The row as the JSON of a line of the log."""
        values = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return values | {
            "cause": self.cause and self.cause.summary(),
            "error": self.error and self.error.summary(),
            "notices": [notice.summary() for notice in self.notices],
        }

    @classmethod
    def read(cls, stored: dict[str, Any]) -> Self:
        """The row that `stored` gave."""
        rebuilt: dict[str, Any] = {
            "state": FileState(*stored["state"]),
            "notices": tuple(map(Notice.read, stored["notices"])),
            **{name: stored[name] and FittedValue(*stored[name]) for name in FITTED_NAMES},
            **{name: stored[name] and Notice.read(stored[name]) for name in ("cause", "error")},
        }
        return cls(**stored | rebuilt)
