"""Opening a lab's file: what kind it is, and whether it is safe and small enough."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from engine.model.errors import InputError, QkdError
from engine.model.notices import Notice

FileKind = Literal["npy", "zip", "hdf5", "mat", "text"]

PICKLE_REFUSAL = Notice.of(
    "pickle-refused",
    "holds pickled Python objects, as QOSST's .qosst and results_*.npy files do. A pickle can run "
    "code, so it is never opened here. Load it in the program that wrote it, and save each trace "
    "as a plain array: numpy.save('bob.npy', numpy.asarray(symbols, dtype=complex))",
)
_PICKLE = re.compile(rb"\x80[\x02-\x05]|\([dl]p\d+\n|c[\w.]+\n(_reconstruct\w*|\w+\n[pq][0\0])")
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@contextlib.contextmanager
def reading(path: Path, what: str) -> Iterator[None]:
    """Report whatever a file library raises on a damaged file, which can be any exception."""
    try:
        yield
    except QkdError:
        raise
    except MemoryError:
        template = "does not fit into this computer's memory"
        raise InputError.of("out-of-memory", template, str(path)) from None
    except Exception as error:
        if isinstance(error, OSError) and error.strerror and error.filename:
            raise InputError.of(
                "file-unreadable", "cannot be read: {cause}", str(path), cause=error.strerror
            ) from None
        template = "is cut short, damaged or not {what} ({cause:.150})"
        cause = str(error) or type(error).__name__
        raise InputError.of("file-damaged", template, str(path), what=what, cause=cause) from None


def first_bytes(path: Path, count: int, what: str = "a file") -> bytes:
    """Up to `count` bytes from the start of an ordinary file."""
    with reading(path, what):
        if path.exists() and not path.is_file():
            raise InputError.of("not-a-file", "is not an ordinary file", str(path))
        with path.open("rb") as stream:
            return stream.read(count)


def kind_of(path: Path) -> FileKind:
    """The format, from the first bytes, since extensions mislead. Pickles are refused."""
    head = first_bytes(path, 4096)
    if not head:
        raise InputError.of("file-empty", "is empty", str(path))
    if _PICKLE.match(head) or path.suffix.lower() in (".qosst", ".pkl", ".pickle"):
        raise InputError(str(path), PICKLE_REFUSAL)
    if head.startswith(_OLD_OFFICE):
        template = "is an old .xls workbook or has a password; save it as .xlsx or CSV"
        raise InputError.of("old-workbook", template, str(path))
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith(b"PK\x03\x04"):
        return "zip"
    if any(head[start:].startswith(HDF5_SIGNATURE) for start in (0, 512, 1024, 2048)):
        return "hdf5"
    if path.suffix.lower() == ".mat" or (head.startswith(b"MATLAB") and b"\0" in head):
        return "mat"
    return "text"


def check_bytes(path: Path, size: int, limit: int, what: str) -> None:
    """Refuse `size` bytes when they are more than `limit`."""
    if size > limit:
        template = "holds {mb:,.1f} MB; the limit is {limit_mb:,.0f} MB for {what}"
        raise InputError.of(
            "file-too-large", template, str(path), mb=size / 1e6, limit_mb=limit / 1e6, what=what
        )


def over_limit(file: Path | str, limit: int, what: str) -> InputError:
    """The error for a file that has more than `limit` of `what`, such as rows."""
    template = "has more than {limit:,} {what}, which is the limit"
    return InputError.of("over-limit", template, str(file), limit=limit, what=what)


def read_limited(path: Path, limit: int, what: str) -> bytes:
    """The whole file, unless it is larger than `limit`."""
    with reading(path, "a file"):
        check_bytes(path, path.stat().st_size, limit, what)
        return path.read_bytes()
