"""Saves each row of a run as it is finished, so that a killed run can be resumed.

A row's key is a digest of everything that it depends on, so only identical inputs reuse it.
"""

import contextlib
import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.lab.files import writing
from engine.lab.tables.results.rows import LATER_INPUTS, for_a_row
from engine.model.errors import RefusedError
from engine.model.notices import Notice
from engine.model.record import Record
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.proofs.inputs import decoder_of
from engine.version import __version__

_FIRST_LINE = b"qkdplan: finished rows of a run that was stopped. It is safe to delete this file.\n"
_LONGEST_LINE = 100_000
#: In place of a row's key: the entry is the digest of a file that holds only some of the rows.
_CHECKPOINT = "checkpoint"
_MAX_WARNING_LISTS = 32


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest()[:32].encode()


def _fields_for_key(record: Record) -> dict[str, Any]:
    """Fields that the first release lacked count only if they are set, so its keys still hold."""
    later, fields = (*LATER_INPUTS, "code_rates"), type(record).model_fields
    return {n: value for n, value in record if n not in later or value != fields[n].default}


@dataclass(frozen=True)
class RowTask:
    """What is known of a row before it is computed."""

    #: None for a row that cannot be computed.
    scenario: Scenario | None
    search: Search | None = None
    #: The warnings on its inputs.
    notices: tuple[Notice, ...] = ()
    #: In a sweep: the values that take the place of the scenario's.
    values: dict[str, float] = field(default_factory=dict)

    def key(self, warnings: tuple[str, ...] = ()) -> str:
        """Identifies the computation. The first release's keys cover the row's `warnings` too."""
        records = (record and _fields_for_key(record) for record in (self.scenario, self.search))
        digest = _digest(repr((__version__, *records, warnings)).encode()).decode()
        return f"{digest} {self.values!r}" if self.values else digest


def _restored(stored: dict[str, Any], task: RowTask, row_warnings: int) -> KeyRate:
    """The result with today's warnings on its inputs, in place of the last `row_warnings`."""
    result = KeyRate(**stored)
    of_solve = result.notices[: len(result.notices) - row_warnings]
    decoder = result.decoder or decoder_of(result.scenario, result.test_fraction or 0)
    return for_a_row(result.replace(notices=of_solve, decoder=decoder), task.notices)


class Journal:
    """The file OUTPUT.resume: a line for each result, with a checksum against a torn write."""

    def __init__(self, output: Path) -> None:
        self.path = output.with_name(f"{output.name}.resume")
        self._written_keys: set[str] = set()

    def _is_foreign(self) -> bool:
        """Whether something other than a journal has the journal's name."""
        if not self.path.is_file():
            return self.path.exists()
        with self.path.open("rb") as stream:
            return not _FIRST_LINE.startswith(stream.read(len(_FIRST_LINE)))

    def _entries(self) -> Iterator[tuple[str, Any]]:
        """Each key with its value. Damaged lines are skipped."""
        with contextlib.suppress(OSError), self.path.open("rb") as stream:
            while line := stream.readline(_LONGEST_LINE):
                check, _, entry = line.strip().partition(b" ")
                with contextlib.suppress(ValueError, TypeError):
                    if check == _digest(entry):
                        key, value = json.loads(entry)
                        yield str(key), value

    def _append(self, key: str, value: object) -> None:
        entry = json.dumps([key, value]).encode()
        with writing(self.path):
            if self._is_foreign():
                template = "{path} already exists, and was not written by a run"
                raise RefusedError.of("foreign-file", template, path=str(self.path))
            with self.path.open("ab") as stream:
                start = b"" if stream.tell() else _FIRST_LINE
                stream.write(start + b"\n" + _digest(entry) + b" " + entry)

    def results(self, tasks: Sequence[RowTask]) -> dict[int, KeyRate]:
        """What an earlier run finished of these tasks, by their index."""
        stored = {key: value for key, value in self._entries() if isinstance(value, dict)}
        # The first release's keys cover the sentences of the warnings on a row's inputs. Those
        # end the entry's list of warnings, so the commonest endings are tried.
        lists = (tuple(v.get("warnings", ())) for v in stored.values() if "notices" not in v)
        endings = Counter(texts[start:] for texts in lists for start in range(len(texts)))
        tried = [(), *(ending for ending, _ in endings.most_common(_MAX_WARNING_LISTS))]
        found = {}
        for index, task in enumerate(tasks if stored else ()):
            for warnings in tried:
                if (key := task.key(warnings)) in stored:
                    with contextlib.suppress(ValueError, TypeError):
                        found[index] = _restored(stored[key], task, len(warnings))
                    break
        return found

    def add(self, task: RowTask, result: KeyRate) -> None:
        """Append the result. Once this returns, killing the process cannot lose it."""
        if (key := task.key()) not in self._written_keys:
            of_solve = tuple(notice for notice in result.notices if notice not in task.notices)
            self._append(key, result.replace(notices=of_solve).model_dump(mode="json"))
            self._written_keys.add(key)

    def mark_checkpoint(self, path: Path) -> None:
        """Note that the file holds only rows of this journal, and not yet all of a run."""
        with contextlib.suppress(OSError, RefusedError):
            self._append(_CHECKPOINT, _digest(path.read_bytes()).decode())

    def is_checkpoint(self, path: Path) -> bool:
        """Whether the file is still as it was when it was marked."""
        with contextlib.suppress(OSError):
            marks = [value for key, value in self._entries() if key == _CHECKPOINT]
            return bool(marks) and _digest(path.read_bytes()).decode() in marks
        return False

    def discard(self) -> None:
        """Remove the file, once the results are safe in the output."""
        self._written_keys.clear()
        with contextlib.suppress(OSError):
            if not self._is_foreign():
                self.path.unlink()
