"""Which format a file has, from its first bytes or, without a signature, from its ending."""

import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from engine.lab.reading.sources import first_bytes, kind_of, reading
from engine.lab.recordings.formats import sigmf_files
from engine.lab.recordings.formats.hdf5 import hdf5_contents
from engine.lab.recordings.formats.matlab import matlab_contents
from engine.lab.recordings.formats.numpy_files import npy_contents, npz_contents
from engine.lab.recordings.formats.raw import raw_contents, type_from_name
from engine.lab.recordings.formats.sheets import workbook_contents
from engine.lab.recordings.formats.stored import FileContents, check_listing
from engine.lab.recordings.formats.tdms import tdms_contents
from engine.lab.recordings.formats.text import text_contents
from engine.lab.recordings.formats.wav import wav_contents
from engine.model.errors import InputError

_HEAD_BYTES = 1 << 16
_CONTROL = bytes(set(range(1, 32)) - set(b"\t\n\r\f\x1a"))
_LISTERS = {"npy": npy_contents, "hdf5": hdf5_contents, "mat": matlab_contents}
_SIGNATURES = (b"\x93NUMPY", b"\x89HDF\r\n", b"MATLAB ", b"PK\x03\x04")
_GZIP = b"\x1f\x8b\x08"


def _is_binary(head: bytes) -> bool:
    """Whether these bytes cannot be text. Zero bytes do not count, as UTF-16 text has many."""
    nonzero = head.replace(b"\0", b"")
    control = len(nonzero) - len(nonzero.translate(None, _CONTROL))
    digits = len(nonzero) - len(nonzero.translate(None, b"0123456789"))
    non_ascii = len(nonzero) - len(nonzero.decode("ascii", "ignore"))
    return (
        not nonzero
        or control > len(nonzero) / 20
        or (non_ascii > len(nonzero) / 4 and digits < len(nonzero) / 10)
    )


def _raw_refusal(path: Path) -> InputError:
    return InputError.of(
        "unknown-sample-type",
        "is binary without a header that is known here, so it is taken for raw samples, and its "
        "ending does not tell their type. Give it as in {file}:cf32 (I and Q in turn, as 32-bit "
        "floats), :cf64, :ci16, :ci16_be or :u8. An instrument's own format must be exported as "
        ".npy, .npz, .mat, HDF5, SigMF, TDMS, WAV, .xlsx, text or raw samples",
        str(path),
        file=path.name,
    )


def _zip_contents(path: Path, files: ExitStack, on_progress: Callable[[], None]) -> FileContents:
    """A workbook, zipped SigMF and NumPy's .npz differ only in the names of their members."""
    with reading(path, "a recording"):
        archive = files.enter_context(zipfile.ZipFile(path))
        names = archive.namelist()
        if not any(name.startswith("xl/") for name in names):
            check_listing(path, len(names))
            if any(name.endswith(sigmf_files.META) for name in names):
                return sigmf_files.zipped_sigmf_contents(archive, path, files)
            if any(name.endswith(".sigmf") for name in names):
                template = "holds a SigMF archive within a zip archive; unpack it first"
                raise InputError.of("nested-archive", template, str(path))
            return npz_contents(archive, path, files)
    return workbook_contents(path, on_progress)


def list_contents(
    path: Path, files: ExitStack, given_type: np.dtype[Any] | None, on_progress: Callable[[], None]
) -> FileContents:
    """What the file holds. `given_type` is the user's type for its samples, if they are raw.

    Whatever calls `on_progress` stays outside `reading`, which would report a cancellation as a
    damaged file.
    """
    head = first_bytes(path, _HEAD_BYTES, "a recording")
    with reading(path, "a recording"):
        if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
            return wav_contents(path, files)
        if head.startswith(b"TDSm"):
            return tdms_contents(path, files)
        if head and not head.startswith(_SIGNATURES):
            if given_type is not None:
                if _is_binary(head):
                    return raw_contents(path, files, given_type)
            elif (named_type := type_from_name(path)) is not None:
                return raw_contents(path, files, named_type)
            elif path.name.casefold().endswith(sigmf_files.ENDINGS):
                return sigmf_files.sigmf_contents(path, files)
    try:
        kind = kind_of(path)
    except InputError:
        # Raw samples may happen to start as a pickle does.
        if head[:1] == b"\x80" and path.suffix.casefold() in (".bin", ".raw", ".iq"):
            raise _raw_refusal(path) from None
        raise
    # MATLAB's `save -ascii` and Octave write text into files that end in .mat.
    is_ascii_mat = kind == "mat" and not head.startswith(b"MATLAB") and b"\0" not in head
    if kind == "text" or is_ascii_mat:
        if _is_binary(head) and not head.startswith(_GZIP):
            raise _raw_refusal(path)
        return text_contents(path, on_progress)
    if kind == "zip":
        return _zip_contents(path, files, on_progress)
    with reading(path, "a recording"):
        return _LISTERS[kind](path, files)
