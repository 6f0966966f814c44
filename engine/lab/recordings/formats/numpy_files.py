"""NumPy's .npy and .npz. Pickled members are never opened."""

import math
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from engine.lab.reading.sources import PICKLE_REFUSAL
from engine.lab.recordings.formats.stored import (
    NUMBER_KINDS,
    Array,
    FileContents,
    as_texts,
    cut_short,
    in_stream,
    is_small,
    loaded_whole,
    open_zipped,
    samples_first,
)
from engine.model.errors import InputError
from engine.model.notices import Notice

_MAX_HEADER_BYTES = 10_000


def _list_array(
    contents: FileContents, name: str, stream: IO[bytes], size: int, path: Path
) -> bool:
    """Add one array to `contents`. Returns False, and adds nothing, if the array is pickled."""
    is_version_1 = npy.read_magic(stream) == (1, 0)
    if not is_version_1 and int.from_bytes(stream.read(4), "little") > _MAX_HEADER_BYTES:
        raise InputError.of(
            "header-too-large",
            "has a header beyond the limit of {limit:,} bytes",
            str(path),
            limit=_MAX_HEADER_BYTES,
        )
    stream.seek(8)
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, fortran, dtype = read_header(stream)
    if dtype.hasobject:
        return False
    shape, count, offset = shape[::-1] if fortran else shape, math.prod(shape), stream.tell()
    if (missing := offset + count * dtype.itemsize - size) > 0:
        raise cut_short(path, missing)

    def load() -> Array:
        return in_stream(name, stream, offset, (count,), dtype).read(0, count)

    if dtype.kind in "SU" and count and dtype.itemsize and is_small(count, dtype):
        contents.texts[name] = as_texts(load())
    elif dtype.kind in NUMBER_KINDS:
        # A compressed member can only be read forwards, so its rows cannot be read side by side.
        if isinstance(stream, zipfile.ZipExtFile) and samples_first(shape)[1]:
            contents.arrays.append(loaded_whole(name, shape, dtype, load))
        else:
            contents.arrays.append(in_stream(name, stream, offset, shape, dtype))
    return True


def npy_contents(path: Path, files: ExitStack) -> FileContents:
    """The one array, which has no name."""
    contents = FileContents()
    if not _list_array(
        contents, "", files.enter_context(path.open("rb")), path.stat().st_size, path
    ):
        raise InputError(str(path), PICKLE_REFUSAL)
    return contents


def npz_contents(archive: zipfile.ZipFile, path: Path, files: ExitStack) -> FileContents:
    """The plain arrays. Pickled members give a warning, or an error if there is nothing else."""
    contents, pickled = FileContents(), []
    for member in archive.infolist():
        name = member.filename.removesuffix(".npy")
        if name.endswith(".pkl"):
            pickled.append(name)
        elif name != member.filename:
            stream = open_zipped(archive, member, files, path)
            if not _list_array(contents, name, stream, member.file_size, path):
                pickled.append(name)
    if pickled and not contents.arrays:
        raise InputError(str(path), PICKLE_REFUSAL)
    if pickled:
        template = (
            "{file} holds {names} as pickles, which are never opened; if a gain or a scale is "
            "among them, check that all traces have the same"
        )
        notice = Notice.of("settings-not-read", template, file=path.name, names=pickled[:5])
        contents.notices.append(notice)
    return contents
