"""Keeping two long runs from writing the same file. The system frees a killed run's lock."""

import contextlib
import errno
import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from engine.model.errors import RefusedError

#: The lock files that this process holds.
_held: set[Path] = set()
_ALREADY_LOCKED = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


def _lock_path(path: str | os.PathLike[str]) -> Path:
    """Beside the file itself, so that every link to it and every computer finds the same lock."""
    target = Path(os.path.realpath(path))
    name = os.fsencode(target.name if sys.platform == "linux" else target.name.casefold())
    return target.parent / f".qkdplan-{hashlib.sha256(name).hexdigest()[:16]}.lock"


def _is_taken(descriptor: int) -> bool:
    """Try to take the lock. True if another run has it, and False on a disk without locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in _ALREADY_LOCKED
    return False


def _in_use(path: str | os.PathLike[str]) -> RefusedError:
    template = "another run is writing {path}; wait until it has ended, or choose another name"
    return RefusedError.of("output-in-use", template, "output", path=os.fspath(path))


def refuse_if_in_use(path: str | os.PathLike[str]) -> None:
    """Raise `RefusedError` if another process is the `sole_writer` of `path`."""
    if (lock := _lock_path(path)) not in _held:
        with contextlib.suppress(OSError), lock.open("rb") as stream:
            if _is_taken(stream.fileno()):
                raise _in_use(path)


@contextlib.contextmanager
def sole_writer(path: str | os.PathLike[str]) -> Iterator[None]:
    """In this block no other run can write `path`. Raises `RefusedError` if one already does."""
    lock = _lock_path(path)
    with contextlib.ExitStack() as release:
        with contextlib.suppress(OSError):  # Writing the file itself reports what is wrong.
            stream = release.enter_context(lock.open("ab"))
            # A run that was just ending may have removed the file that was opened here.
            is_free = not _is_taken(stream.fileno()) and lock.exists()
            if not (is_free and os.path.samestat(os.fstat(stream.fileno()), lock.stat())):
                raise _in_use(path)
            _held.add(lock)
        try:
            yield
        finally:
            _held.discard(lock)
            if sys.platform == "win32":  # Windows cannot remove a file that is open.
                release.close()
            with contextlib.suppress(OSError):
                lock.unlink()
