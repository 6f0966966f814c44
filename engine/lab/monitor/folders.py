"""Finding the counts files. Folders are polled, since a network share sends no events."""

import contextlib
import os
import re
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from engine.lab.files import cause_of
from engine.lab.monitor.rows import FileState
from engine.lab.monitor.table import is_monitor_table
from engine.lab.recognisers import marked
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.verify.document import FORMAT

#: In a folder, only these are counts files. So a writer can use NAME.tmp, and then rename it.
SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".xlsx")
#: Hidden files, and the locks and drafts of office programs.
_SKIPPED_STARTS = (".", "~")


class SeenFile(NamedTuple):
    """A file as one poll found it."""

    #: The file as the user named it, and as an absolute path.
    file: str
    path: str
    state: FileState
    #: The time since the file was last written, as far as its date or the polls can tell.
    quiet_seconds: float


def is_other_output(path: Path) -> bool:
    """Whether a file is an export or a saved monitor table, which often lie among the blocks."""
    with contextlib.suppress(Exception):  # A damaged file can upset a parser in any way.
        return marked("{", f'"{FORMAT}"')(path) or is_monitor_table(path)
    return False


def _in_natural_order(name: str) -> str:
    """Puts block2 before block10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name)


def _counts_files(folder: Path) -> list[str]:
    with os.scandir(folder) as entries:
        return [
            entry.path
            for entry in entries
            if entry.name.lower().endswith(SUFFIXES)
            and not entry.name.startswith(_SKIPPED_STARTS)
            and entry.is_file()
        ]


class FolderScanner:
    """Polls the named files, and the counts files in the named folders but not in subfolders."""

    def __init__(self, paths: Sequence[Path]) -> None:
        for path in paths:
            if FileState.of(path) is None:
                raise InputError.of("file-not-found", "there is no such file or folder", str(path))
        self._is_folder = {path: path.is_dir() for path in paths}
        self._unchanged_since: dict[str, tuple[FileState, float]] = {}
        #: Warnings about the folders that the last poll could not read.
        self.notices: tuple[Notice, ...] = ()

    def is_named(self, file: str) -> bool:
        """Whether the user named this file itself, and not only its folder."""
        return Path(file) in self._is_folder

    def changed(self, known: dict[str, FileState]) -> list[SeenFile]:
        """The new and changed files, in the order of the paths, and by name within a folder."""
        self.notices = ()
        found: dict[str, SeenFile] = {}
        for source, is_folder in self._is_folder.items():
            files = self._files_in(source) if is_folder else [str(source)]
            seen = sorted(
                self._new_or_changed(files, known), key=lambda s: _in_natural_order(s.file)
            )
            found |= {each.path: each for each in seen if each.path not in found}
        self._unchanged_since = {path: self._unchanged_since[path] for path in found}
        return list(found.values())

    def _files_in(self, folder: Path) -> list[str]:
        try:
            return _counts_files(folder)
        except OSError as error:
            template = "the folder {folder} cannot be read: {cause}"
            values = {"folder": str(folder), "cause": cause_of(error)}
            self.notices += (Notice.of("folder-unreachable", template, None, **values),)
            return []

    def _new_or_changed(self, files: list[str], known: dict[str, FileState]) -> Iterator[SeenFile]:
        for file in files:
            path = os.path.abspath(file)  # noqa: PTH100 (resolving links would ask the share)
            if (state := FileState.of(path)) is None or known.get(path) == state:
                continue
            if path not in self._unchanged_since:
                age = max(time.time() - state.modified_ns / 1e9, 0)
                self._unchanged_since[path] = state, time.monotonic() - age
            elif self._unchanged_since[path][0] != state:
                # The file has just changed, whatever the share's clock says.
                self._unchanged_since[path] = state, time.monotonic()
            yield SeenFile(file, path, state, time.monotonic() - self._unchanged_since[path][1])
