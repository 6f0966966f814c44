"""The files of a long run. Only a run that has ended may replace an earlier result."""

import contextlib
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from engine.lab.tables.results.journal import Journal
from engine.lab.tables.results.rows import RowWriter
from engine.model.errors import RefusedError
from engine.model.notices import Notice
from engine.model.result import Outcome

#: The shortest time between two saves, in seconds, and the largest share of the time they take.
_SAVE_INTERVAL, _SAVE_SHARE = 1.0, 0.05


class RunFiles:
    """A run's output and its journal. Hold `sole_writer(output)` while using them."""

    def __init__(self, output: Path, writer: RowWriter, resume: bool) -> None:
        self.output, self.journal, self._writer = output, Journal(output), writer
        is_empty = not (output.is_file() and output.stat().st_size)
        #: Whether the output holds anything but a stopped run's rows, such as an earlier result.
        self.is_protected = not (is_empty or self.journal.is_checkpoint(output))
        #: Where a stopped run leaves its rows if the output is protected.
        self.partial = output.with_name(f"{output.stem}.partial{output.suffix}")
        self._next_save = time.monotonic() + _SAVE_INTERVAL
        if not resume:
            self.journal.discard()

    def checkpoint(self, rows: Callable[[], Sequence[Outcome]]) -> bool:
        """Save the rows if that is due and the output is not protected. Returns whether it was."""
        if self.is_protected or (start := time.monotonic()) < self._next_save:
            return False
        with contextlib.suppress(RefusedError):  # The final save reports a lasting failure.
            self.save_unfinished(rows())
        now = time.monotonic()
        self._next_save = now + max(_SAVE_INTERVAL, (now - start) / _SAVE_SHARE)
        return True

    def save_unfinished(self, rows: Sequence[Outcome]) -> tuple[Notice, ...]:
        """Write the rows so far, beside the output if that is protected."""
        if not self.is_protected:
            notices = self._writer.save(self.output, rows)
            self.journal.mark_checkpoint(self.output)
            return notices
        notices = self._writer.save(self.partial, rows, self.journal.is_checkpoint)
        self.journal.mark_checkpoint(self.partial)
        template = "{output} is left as it was; the rows so far are in {partial}"
        paths = {"output": str(self.output), "partial": str(self.partial)}
        return (*notices, Notice.of("output-kept", template, None, **paths))

    def save_finished(self, rows: Sequence[Outcome]) -> tuple[Notice, ...]:
        """Write the output, and then remove what stopped runs left."""
        notices = self._writer.save(self.output, rows)
        if any(row.result for row in rows):
            if self.journal.is_checkpoint(self.partial):
                with contextlib.suppress(OSError):
                    self.partial.unlink()
            self.journal.discard()
        return notices
