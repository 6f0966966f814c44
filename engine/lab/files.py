"""The one place that writes files: checked first, replaced whole, and others' files backed up."""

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

#: Whether an existing file is an earlier output of the kind in hand. See `engine.lab.recognisers`.
Recogniser = Callable[[Path], bool]
AnyPath = str | os.PathLike[str]

#: Virus scanners and indexers on Windows hold a fresh file for a moment.
_RETRY_PAUSES = (0.02, 0.1, 0.4)
_SHARING_VIOLATION = 32
_LONGEST_NAME = 255


def check_writable(path: AnyPath, field: str = "output") -> tuple[Notice, ...]:
    """Fail now, before the computing, if writing `path` would. Returns warnings for the user.

    A missing folder is an `InputError` that names `field`, and the rest a `RefusedError`.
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
                "{path} seems to be open in {program}; close it there, or saving it will replace"
                " the new results"
            )
            return (Notice.of("open-elsewhere", template, field, path=str(path), program=program),)
    return ()


def write_output(
    path: AnyPath, content: str | bytes, is_earlier_output: Recogniser | None
) -> tuple[Notice, ...]:
    """Like `write_atomic`, but an existing file is backed up unless it `is_earlier_output`.

    Returns the note that names the backup, if one was made.
    """
    data = _encoded(content)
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
    shown = Path(path).with_name(backup.name) if not Path(path).is_symlink() else backup
    template = "{path} held something else, which was kept as {backup}"
    return (Notice.of("backup-made", template, path=str(path), backup=str(shown)),)


def write_atomic(path: AnyPath, content: str | bytes) -> None:
    """Write `content` (text as UTF-8) beside `path`, then move it into place."""
    write_output(path, content, lambda _: True)


@contextlib.contextmanager
def writing(path: AnyPath) -> Iterator[None]:
    """Turn what the operating system raises in the block into a `RefusedError` about `path`."""
    try:
        yield
    except OSError as error:
        raise RefusedError.of(
            "cannot-write", "cannot write {path}: {cause}", path=str(path), cause=cause_of(error)
        ) from None


def cause_of(error: OSError) -> str:
    """The operating system's complaint, without its number."""
    return error.strerror or str(error) or type(error).__name__


def _encoded(content: str | bytes) -> bytes:
    return content.encode("utf-8", "replace") if isinstance(content, str) else content


def _resolved(path: AnyPath) -> Path:
    if "\0" in os.fspath(path):
        raise OSError("the name holds a null character")
    return Path(os.path.realpath(path))


def _check_replaceable(target: Path) -> None:
    # On Windows, what follows a colon would become a hidden stream of another file.
    if sys.platform == "win32" and (barred := set(target.name) & set('<>:"|?*')):
        raise OSError(f"a file name cannot hold {' '.join(sorted(barred))}")
    if len(target.name) > _LONGEST_NAME:
        raise OSError("the name is too long")
    refuse_if_in_use(target)
    if not target.exists():
        return
    if not target.is_file():
        raise OSError("it is not an ordinary file")
    if not os.access(target, os.W_OK):
        raise OSError("the file is read-only")
    if _is_held_open(target):
        program = _locked_by(target) or "another program, such as Excel"
        raise OSError(f"it is open in {program}; close it there, or choose another name")


def _is_held_open(target: Path) -> bool:
    """Windows refuses to rename a file in use, even to its own name. Other systems never mind."""
    if sys.platform == "win32":
        try:
            _with_retries(lambda: target.rename(target))
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
    return False


def _locked_by(target: Path) -> str:
    """The office program whose lock file lies beside `target`, or nothing."""
    locks = {"Excel": f"~${target.name}", "LibreOffice": f".~lock.{target.name}#"}
    return next((name for name, lock in locks.items() if os.path.lexists(target.parent / lock)), "")


def _with_retries(action: Callable[[], object]) -> None:
    for pause in _RETRY_PAUSES if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


@contextlib.contextmanager
def _draft(target: Path, data: bytes) -> Iterator[Path]:
    """`data` on the disk beside `target`, for as long as the block lasts."""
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
    with contextlib.suppress(OSError):  # There is no old file, or the disk knows no modes.
        shutil.copymode(target, draft)
    _with_retries(lambda: draft.replace(target))


def _needs_backup(target: Path, data: bytes, is_earlier_output: Recogniser | None) -> bool:
    if not target.exists() or not (size := target.stat().st_size):
        return False
    if is_earlier_output is not None:
        with contextlib.suppress(Exception):  # A foreign file can upset a parser in any way.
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
