"""The monitor: sizes each counts file as `key-length` does, once, as it arrives."""

import contextlib
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from engine.lab.blocks.block_key import BlockKey
from engine.lab.blocks.counts_file import read_counts
from engine.lab.blocks.key import ContradictedBlockError, size_block
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.monitor.folders import FolderScanner, SeenFile, is_other_output
from engine.lab.monitor.history import BlockHistory
from engine.lab.monitor.log import MonitorLog, open_log
from engine.lab.monitor.rows import BlockRow, FileState
from engine.model.errors import QkdError, with_field
from engine.model.notices import Notice
from engine.model.progress import Progress, Tick, silent

POLL_SECONDS = 1.0
#: While following, a file is read once it has not changed for this long.
SETTLE_SECONDS = 1.0
#: A file that gives an error may still be half written, and becomes a row only after this long.
PATIENCE_SECONDS = 10.0
#: A file that could not be read is tried again this often, as it may only have been locked.
RETRY_SECONDS = 60.0


class SizedBlock(NamedTuple):
    """A new or changed row. `key` is None if the row has an error."""

    row: BlockRow
    key: BlockKey | None


class CaughtUp(NamedTuple):
    """The end of one poll of the folders."""

    #: The number of files that are still being written.
    waiting: int
    #: Warnings about folders that cannot be read.
    notices: tuple[Notice, ...]


def _without_file_name(notice: Notice) -> Notice:
    """An error of `read_counts` without the file's name, which its row shows already."""
    return replace(notice, template="{cause}") if "counts_file" in notice.values else notice


def _is_another_block(earlier: BlockRow, row: BlockRow) -> bool:
    """A rewritten file holds a new block only if its time and its counts are both new.

    Anything else may be a correction, which must not count twice.
    """
    if not (earlier.time and earlier.digest != row.digest):
        return False
    return not row.digest or bool(row.time and row.timestamp != earlier.timestamp)


class BlockMonitor:
    """Use `open_monitor` to make one. `history` begins with the rows of the log."""

    def __init__(
        self, export: VerifiedExport, scanner: FolderScanner, log: MonitorLog | None
    ) -> None:
        self.export, self._scanner, self._log = export, scanner, log
        self.history = BlockHistory(export.block.epsilon, log.rows if log else ())
        #: The export's warnings, which hold for every block, and any about the log.
        self.notices: tuple[Notice, ...] = (*export.notices, *(log.notices if log else ()))
        self._rows_of_file: dict[str, list[int]] = {}
        for number, row in sorted(self.history.rows.items()):
            self._rows_of_file.setdefault(row.path, []).append(number)
        self._next_number = max(self.history.rows, default=-1) + 1
        self._known_states = {row.path: row.state for row in self.history.rows.values()}
        self._failed_states: dict[str, FileState] = {}

    def run(
        self, *, follow: bool = False, progress: Progress = silent
    ) -> Iterator[SizedBlock | CaughtUp]:
        """Size every new or changed file. With `follow`, go on until `progress` raises."""
        next_retry = time.monotonic()
        while True:
            started = time.monotonic()
            if started >= next_retry:
                next_retry = started + RETRY_SECONDS
                self._forget_unread_files()
            files, waiting = self._scanner.changed(self._known_states), 0
            # A slow network share is polled less often.
            pause = max(POLL_SECONDS, 5 * (time.monotonic() - started))
            for done, seen in enumerate(files):
                progress(Tick(done, len(files)))
                yield from self._process(seen, follow, progress)
                waiting += self._known_states.get(seen.path) != seen.state
            yield CaughtUp(waiting, self._scanner.notices)
            if not follow:
                return
            until = time.monotonic() + pause
            while time.monotonic() < until:
                progress(Tick(1, 1))
                time.sleep(min(pause, 0.05))

    def key_of(self, row: BlockRow, progress: Progress = silent) -> BlockKey:
        """Size a row's block again, from the counts that the row keeps."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "counts.json")
            path.write_text(row.recorded, encoding="utf-8")
            recorded = read_counts([path], self.export.document)
        return size_block(self.export, recorded, progress=progress)

    def _forget_unread_files(self) -> None:
        for path, numbers in self._rows_of_file.items():
            if not self.history.rows[numbers[-1]].digest:
                self._known_states.pop(path, None)

    def _process(self, seen: SeenFile, follow: bool, progress: Progress) -> Iterator[SizedBlock]:
        is_recent = follow and seen.quiet_seconds < PATIENCE_SECONDS
        has_failed = self._failed_states.get(seen.path) == seen.state
        if is_recent and (has_failed or seen.quiet_seconds < SETTLE_SECONDS):
            return
        row, key = self._size(seen, progress)
        if follow and FileState.of(seen.path) != seen.state:
            return
        if row.error and is_recent:
            self._failed_states[seen.path] = seen.state
            return
        self._failed_states.pop(seen.path, None)
        self._known_states[seen.path] = seen.state
        is_unread = not (row.digest or self._scanner.is_named(seen.file))
        if is_unread and is_other_output(Path(seen.path)):
            return
        row = self._with_number_and_time(row)
        if row != self.history.rows.get(row.number):
            self._record(row)
            yield SizedBlock(row, key)

    def _size(self, seen: SeenFile, progress: Progress) -> SizedBlock:
        written = seen.state.modified_ns / 1e9
        row = BlockRow(self._next_number, seen.file, seen.path, seen.state, written)
        try:
            recorded = read_counts([Path(seen.file)], self.export.document)
        except QkdError as error:
            return SizedBlock(replace(row, error=_without_file_name(error.notice)), None)
        row = row.with_counts(recorded)
        try:
            key = size_block(self.export, recorded, progress=lambda _: progress(Tick(0, 0)))
        except QkdError as error:
            if isinstance(error, ContradictedBlockError):  # Its link shows what went wrong.
                row = row.with_link(error.without_key.link)
            return SizedBlock(replace(row, error=with_field(error)), None)
        return SizedBlock(row.with_key(key), key)

    def _with_number_and_time(self, row: BlockRow) -> BlockRow:
        """The row with the number of any row that it replaces, and its place on the time axis."""
        for number in self._rows_of_file.get(row.path, [])[-2:]:
            if not _is_another_block(self.history.rows[number], row):
                row = replace(row, number=number)
                break
        before = self.history.rows.get(row.number - 1)
        # An unreadable file's date may be that of copying, so it goes beside the row before it.
        if not row.digest and before and (before.time or not before.digest):
            return replace(row, timestamp=before.timestamp)
        return row

    def _record(self, row: BlockRow) -> None:
        if self._log:
            self._log.add(row)
        self.history.put(row)
        if row.number == self._next_number:
            self._rows_of_file.setdefault(row.path, []).append(row.number)
            self._next_number += 1


@contextlib.contextmanager
def open_monitor(
    export: VerifiedExport, paths: Sequence[Path], log: Path | None = None
) -> Iterator[BlockMonitor]:
    """A monitor of these files or folders, which continues or begins the `log`."""
    scanner = FolderScanner(paths)
    with open_log(log, export.fingerprint) if log else contextlib.nullcontext() as opened:
        yield BlockMonitor(export, scanner, opened)
