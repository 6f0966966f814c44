"""Copies of unsaved work, which outlive a killed program.

Each window has one slot, and holds its lock. A slot whose lock is free was left by a program that
was killed.
"""

import contextlib
import uuid
from pathlib import Path

from PySide6.QtCore import QLockFile

from engine.lab.files import write_atomic
from engine.lab.project import SUFFIX, Project, write_project
from qkdgui.state.folder import state_folder


def _folder() -> Path:
    return state_folder() / "autosave"


class AutosaveSlot:
    """One autosave file, with its lock. Without a `name`, a new one is made."""

    def __init__(self, name: str | None = None) -> None:
        self.path = _folder() / f"{name or uuid.uuid4().hex}{SUFFIX}"
        self._origin = self.path.with_suffix(".origin")
        with contextlib.suppress(OSError):
            _folder().mkdir(parents=True, exist_ok=True)
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # Stale when its process is gone, and never by age.
        self.is_held = self._lock.tryLock(0)

    @property
    def origin(self) -> Path | None:
        """The project file that the work belongs to, if it has one."""
        try:
            text = self._origin.read_text(encoding="utf-8")
        except (OSError, UnicodeError):
            return None
        return Path(text) if text else None

    def write(self, project: Project, origin: Path | None) -> None:
        """Save the work and its origin. This is slow, and may be called from a worker thread."""
        write_atomic(self._origin, str(origin or ""))
        write_project(self.path, project)

    def clear(self) -> None:
        for path in (self.path, self._origin):
            with contextlib.suppress(OSError):
                path.unlink()

    def release(self) -> None:
        self._lock.unlock()


def abandoned_slot() -> AutosaveSlot | None:
    """The latest work that a killed program left. The caller then holds its lock."""
    found = []
    for path in _folder().glob(f"*{SUFFIX}"):
        with contextlib.suppress(OSError):
            found.append((path.stat().st_mtime, path.stem))
    slots = (AutosaveSlot(name) for _, name in sorted(found, reverse=True))
    return next((slot for slot in slots if slot.is_held), None)
