"""The finished rows of a run, on the disk as they come, so that a killed run can go on.

A row is filed under everything that it depends on, so only identical inputs ever find it again.
"""

import contextlib
import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from engine.lab.files import writing
from engine.model.errors import RefusedError
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.version import __version__

_FIRST_LINE = b"qkdplan: finished rows of a run that was stopped. It is safe to delete this file.\n"
_LONGEST_LINE = 100_000


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest()[:32].encode()


def task_key(scenario: Scenario, search: Search | None, warnings: Sequence[str]) -> str:
    """Stands for a computation: its inputs, what is said of them, and the version that does it."""
    inputs = (__version__, dict(scenario), search and dict(search), tuple(warnings))
    return _digest(repr(inputs).encode()).decode()


class Journal:
    """The file OUTPUT.resume: a line for each result, with a checksum against a torn write."""

    def __init__(self, output: Path) -> None:
        self.path = output.with_name(f"{output.name}.resume")
        self._keys: set[str] = set()

    def _is_foreign(self) -> bool:
        if not self.path.is_file():
            return self.path.exists()
        with self.path.open("rb") as stream:
            return not _FIRST_LINE.startswith(stream.read(len(_FIRST_LINE)))

    def results(self) -> dict[str, KeyRate]:
        """What an earlier run finished, by `task_key`. Damaged lines are passed over."""
        found = {}
        with contextlib.suppress(OSError), self.path.open("rb") as stream:
            while line := stream.readline(_LONGEST_LINE):
                check, _, entry = line.strip().partition(b" ")
                with contextlib.suppress(ValueError, TypeError):
                    if check == _digest(entry):
                        key, result = json.loads(entry)
                        found[key] = KeyRate(**result)
        self._keys |= found.keys()
        return found

    def add(self, key: str, result: KeyRate) -> None:
        """Hand the result to the operating system, after which no kill can lose it."""
        if key in self._keys:
            return
        entry = json.dumps([key, result.model_dump(mode="json")]).encode()
        with writing(self.path):
            if self._is_foreign():
                raise RefusedError(f"{self.path} holds something else")
            with self.path.open("ab") as stream:
                start = b"" if stream.tell() else _FIRST_LINE
                stream.write(start + b"\n" + _digest(entry) + b" " + entry)
        self._keys.add(key)

    def discard(self) -> None:
        """Remove the file, once the results are safe in the output."""
        self._keys.clear()
        with contextlib.suppress(OSError):
            if not self._is_foreign():
                self.path.unlink()
