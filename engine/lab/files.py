"""The one place that writes files.

A file is replaced whole or not at all, and is backed up first unless it is an earlier output.
"""

import contextlib
import itertools
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from engine.lab.locks import refuse_if_in_use
from engine.model.errors import InputError, RefusedError
from engine.model.notices import Notice

#: Whether an existing file is an earlier output of the same kind. See `engine.lab.recognisers`.
Recogniser = Callable[[Path], bool]
FilePath = str | os.PathLike[str]

#: Virus scanners and indexers on Windows hold a fresh file for a moment.
_RETRY_PAUSES = (0.02, 0.1, 0.4)
_SHARING_VIOLATION = 32
_LONGEST_NAME = 255


class _ObstacleError(OSError):
    """A reason not to write that we found ourselves. `writing` adds the file's name."""

    def __init__(self, code: str, template: str, **values: object) -> None:
        self.notice = Notice(code, None, values, template)


def check_writable(path: FilePath, field: str = "output") -> tuple[Notice, ...]:
    """Fail now, before the computing, if writing `path` would. Returns warnings for the user.

    A missing folder is an `InputError` that names `field`, and any other obstacle a `RefusedError`.
    """
    with writing(path):
        target = _resolved(path)
        if not target.parent.is_dir():
            template = "the folder {folder} does not exist"
            raise InputError.of("folder-missing", template, field, folder=str(target.parent))
        _check_replaceable(target)
        with _draft(target, b"\n"):
            pass
        # A lock file outlives a crash, so it cannot be a reason to refuse.
        if target.exists() and (program := _locked_by(target)):
            template = (
                "{path} seems to be open in {program}; close it, since saving it there would"
                " replace the new results"
            )
            return (Notice.of("open-elsewhere", template, field, path=str(path), program=program),)
    return ()


def write_output(
    path: FilePath, content: str | bytes, is_earlier_output: Recogniser
) -> tuple[Notice, ...]:
    """Like `write_atomic`, but an existing file is backed up unless it `is_earlier_output`.

    Returns the note that names the backup, if one was made.
    """
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    with writing(path):
        target = _resolved(path)
        _check_replaceable(target)
        with _draft(target, data) as draft:
            backup = _back_up(target) if _needs_backup(target, data, is_earlier_output) else None
            try:
                _move(draft, target)
            except OSError:
                if backup:
                    backup.unlink()
                raise
    if backup is None:
        return ()
    shown = backup if Path(path).is_symlink() else Path(path).with_name(backup.name)
    template = "{path} held something else, which was kept as {backup}"
    return (Notice.of("backup-made", template, path=str(path), backup=str(shown)),)


def write_atomic(path: FilePath, content: str | bytes) -> None:
    """Write `content` (text as UTF-8) beside `path`, then move it into place."""
    write_output(path, content, lambda _: True)


@contextlib.contextmanager
def writing(path: FilePath) -> Iterator[None]:
    """Turn an `OSError` in the block into a `RefusedError` about `path`.

    Its `cause` is a `Notice`, or else the operating system's words, which come with an `errno`.
    """
    try:
        yield
    except OSError as error:
        cause = error.notice if isinstance(error, _ObstacleError) else cause_of(error)
        template = "cannot write {path}: {cause}"
        raise RefusedError.of(
            "cannot-write", template, path=str(path), cause=cause, errno=error.errno
        ) from None


def cause_of(error: OSError) -> str:
    """The operating system's complaint, without its number."""
    return error.strerror or str(error) or type(error).__name__


def _resolved(path: FilePath) -> Path:
    if "\0" in os.fspath(path):
        raise _ObstacleError("null-in-name", "the name holds a null character")
    return Path(os.path.realpath(path))


def _check_replaceable(target: Path) -> None:
    # On Windows, what follows a colon would become a hidden stream of another file.
    if sys.platform == "win32" and (barred := set(target.name) & set('<>:"|?*')):
        template = "a file name cannot hold {characters}"
        raise _ObstacleError("barred-in-name", template, characters=sorted(barred))
    if len(target.name) > _LONGEST_NAME:
        raise _ObstacleError("name-too-long", "the name is too long", limit=_LONGEST_NAME)
    refuse_if_in_use(target)
    if not target.exists():
        return
    if not target.is_file():
        raise _ObstacleError("not-a-file", "it is not an ordinary file")
    if not os.access(target, os.W_OK):
        raise _ObstacleError("read-only", "the file is read-only")
    if _is_held_open(target):
        program = _locked_by(target)
        template = "it is open in " + ("{program}" if program else "another program, such as Excel")
        template += "; close it there, or choose another name"
        raise _ObstacleError("held-open", template, program=program)


def _is_held_open(target: Path) -> bool:
    """Windows refuses to rename a file in use, even to its own name. Other systems allow it."""
    if sys.platform == "win32":
        try:
            _with_retries(lambda: target.rename(target))
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
    return False


def _locked_by(target: Path) -> str | None:
    """The office program whose lock file lies beside `target`, if any."""
    locks = {"Excel": f"~${target.name}", "LibreOffice": f".~lock.{target.name}#"}
    found = (name for name, lock in locks.items() if os.path.lexists(target.parent / lock))
    return next(found, None)


def _with_retries(action: Callable[[], object]) -> None:
    for pause in _RETRY_PAUSES if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


@contextlib.contextmanager
def _draft(target: Path, data: bytes) -> Iterator[Path]:
    """A temporary file with `data` beside `target`, which is removed when the block ends."""
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _move(draft: Path, target: Path) -> None:
    with contextlib.suppress(OSError):  # There is no old file, or the disk has no permissions.
        shutil.copymode(target, draft)
    _with_retries(lambda: draft.replace(target))


def _needs_backup(target: Path, data: bytes, is_earlier_output: Recogniser) -> bool:
    if not target.exists() or not (size := target.stat().st_size):
        return False
    with contextlib.suppress(Exception):  # A parser may raise anything on another kind of file.
        if is_earlier_output(target):
            return False
    return size != len(data) or target.read_bytes() != data


def _back_up(target: Path) -> Path:
    """Copy `target` to the first free one of NAME.bak, NAME.2.bak and so on."""
    for number in itertools.count(1):
        backup = target.with_name(f"{target.name}{f'.{number}' if number > 1 else ''}.bak")
        if not os.path.lexists(backup):
            with contextlib.suppress(FileExistsError):  # Another process was quicker.
                backup.touch(0o600, exist_ok=False)
                break
    try:
        with target.open("rb") as source, backup.open("wb") as copy:
            shutil.copyfileobj(source, copy)
            copy.flush()
            os.fsync(copy.fileno())
    except BaseException:
        backup.unlink()
        raise
    with contextlib.suppress(OSError):
        shutil.copystat(target, backup)
    return backup
