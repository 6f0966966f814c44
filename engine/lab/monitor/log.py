"""The monitor's log: a line for each block, added as it is sized. See docs/monitor.md.

A line that a kill cut short, or that was changed, fails its checksum and is left out. Its block is
then sized again from its file.
"""

import contextlib
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.lab.files import check_writable, write_atomic, writing
from engine.lab.locks import sole_writer
from engine.lab.monitor.rows import BlockRow
from engine.model.errors import InputError
from engine.model.notices import Notice

FORMAT, FORMAT_VERSION = "qkdgui-monitor-log", 1
SUFFIX = ".qkdlog"
_LONGEST_LINE = 2**20


def _checksum(stored: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(stored, sort_keys=True).encode())


def _line(stored: dict[str, Any]) -> bytes:
    """The line break comes first, so that a line never continues one that was cut short."""
    return b"\n" + json.dumps({**stored, "checksum": _checksum(stored)}).encode()


def _row(line: bytes) -> BlockRow | None:
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
        stored = json.loads(line)
        if stored.pop("checksum") == _checksum(stored):
            return BlockRow.read(stored)
    return None


def _require_header(path: Path, line: bytes, fingerprint: str) -> None:
    try:
        header = json.loads(line)
        version = header["format_version"] if header["format"] == FORMAT else None
    except (ValueError, TypeError, KeyError, RecursionError):
        version = None
    if not isinstance(version, int):
        template = "is not a monitor log as this program writes it; move it away to start anew"
        raise InputError.of("not-a-monitor-log", template, str(path))
    if version != FORMAT_VERSION:
        template = "has the format version {version}, which needs a newer release of this program"
        raise InputError.of(
            "newer-format", template, str(path), version=version, newest=FORMAT_VERSION
        )
    if (theirs := header.get("export")) != fingerprint:
        template = "is the log of another export; choose another name for this export's log"
        raise InputError.of(
            "log-of-other-export", template, str(path), theirs=theirs, ours=fingerprint
        )


class MonitorLog:
    """An open log. `rows` are those that it held when it was opened, and `add` appends one."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self._path = path
        with path.open("rb") as stream:
            lines = filter(bytes.strip, iter(lambda: stream.readline(_LONGEST_LINE), b""))
            _require_header(path, next(lines, b""), fingerprint)
            found = list(map(_row, lines))
        self.rows = [row for row in found if row]
        self.notices: tuple[Notice, ...] = ()
        if lost := len(found) - len(self.rows):
            template = (
                "{lines:,} of the lines of {path} were cut short or changed, and are left out. "
                "Their blocks are sized again if their files are still there"
            )
            self.notices = (Notice.of("log-lines-damaged", template, lines=lost, path=str(path)),)

    def add(self, row: BlockRow) -> None:
        """Hand the row to the operating system, so that it outlives this process."""
        with writing(self._path), self._path.open("r+b") as stream:
            stream.seek(0, os.SEEK_END)
            stream.write(_line(row.stored()))


@contextlib.contextmanager
def open_log(path: Path, fingerprint: str) -> Iterator[MonitorLog]:
    """Continue the log of the export with this fingerprint, or begin it."""
    check_writable(path)
    with sole_writer(path):
        with writing(path):
            if not (path.exists() and path.stat().st_size):
                header = {"format": FORMAT, "format_version": FORMAT_VERSION, "export": fingerprint}
                write_atomic(path, json.dumps(header))
            log = MonitorLog(path, fingerprint)
        yield log
