"""HDF5, which is also what MATLAB writes with -v7.3."""

import math
import zlib
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from engine.lab.reading.sources import HDF5_SIGNATURE, first_bytes
from engine.lab.recordings.formats.stored import (
    MAX_ARRAYS,
    MAX_LABELS,
    NUMBER_KINDS,
    Array,
    FileContents,
    StoredArray,
    as_texts,
    check_listing,
    check_unpacked,
    checked_at_first_use,
    cut_short,
    is_small,
    samples_first,
)
from engine.model.errors import InputError, QkdError
from engine.model.notices import Notice

_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")
#: A compressed chunk of this many bytes unpacks to a megabyte at most.
_SMALL_CHUNK = 1000
#: The flag of a writer that lets others read (single writer, multiple readers).
_SWMR_FLAG = 4
_STILL_OPEN = (
    "is still open in the program that writes it, or that program ended without closing it"
)


def _is_small(item: Any) -> bool:
    return item.shape is not None and is_small(math.prod(item.shape), item.dtype)


def _named_texts(name: str, value: Any) -> dict[str, tuple[str, ...]]:
    """A record gives one text for each of its fields."""
    fields = np.asarray(value).dtype.names or ()
    return {f"{name}/{key}": as_texts(value[key]) for key in fields} or {name: as_texts(value)}


def _check_compression(item: Any, name: str, path: Path) -> None:
    """Refuse unknown filters, and chunks that unpack to far more than their declared size."""
    from h5py.h5z import FILTER_DEFLATE, FILTER_LZF, FILTER_SZIP, filter_avail

    properties = item.id.get_create_plist()
    filters = [properties.get_filter(k)[0] for k in range(properties.get_nfilters())]
    compressions = sum(code in (FILTER_DEFLATE, FILTER_LZF, FILTER_SZIP) for code in filters)
    if compressions > 1 or not all(map(filter_avail, filters)):
        how = "twice" if compressions > 1 else "with a plug-in"
        template = "compresses {array} " + how + "; save it with gzip, or uncompressed"
        raise InputError.of("unknown-compression", template, str(path), array=name, filters=filters)
    size = math.prod(item.chunks) * item.dtype.itemsize if item.chunks else 0
    check_unpacked(path, path.stat().st_size, size)
    if FILTER_DEFLATE not in filters:
        return
    # Other filters add a few bytes, and a text's address is wider in the file than in memory.
    limit, chunks = 2 * size + 1024, list[Any]()
    item.id.chunk_iter(lambda chunk: chunks.append(chunk) if chunk.size > _SMALL_CHUNK else None)
    for chunk in chunks:
        skipped, packed = item.id.read_direct_chunk(chunk.chunk_offset)
        is_packed = not skipped >> filters.index(FILTER_DEFLATE) & 1
        if is_packed and len(zlib.decompressobj().decompress(packed, limit)) == limit:
            raise InputError.of(
                "damaged-chunk",
                "is damaged: {array} unpacks to more than its stated size",
                str(path),
                array=name,
            )


def _check_storage(item: Any, name: str, path: Path) -> None:
    """Refuse samples that are not in the file. HDF5 would give zeros, which look noiseless."""
    _check_compression(item, name, path)
    if item.is_virtual or item.external:
        raise InputError.of(
            "external-data",
            "keeps {array} in other files; name the file that holds it",
            str(path),
            array=name,
        )
    if item.chunks:
        needed = math.prod(-(-total // n) for total, n in zip(item.shape, item.chunks, strict=True))
        written = item.id.get_num_chunks() >= needed
    else:
        written = item.id.get_storage_size() > 0
    if not written:
        raise InputError.of(
            "never-written",
            "declares more samples in {array} than were ever written",
            str(path),
            array=name,
        )


def _stored_array(item: Any, name: str, place: int, path: Path) -> StoredArray:
    dims, _ = samples_first(item.shape)
    axis = item.shape.index(dims[0])

    def read(start: int, stop: int) -> Array:
        part = item[(slice(None),) * axis + (slice(start, stop),)]
        return np.moveaxis(part, axis, 0).reshape(-1, *dims[1:])

    stored = StoredArray(name, dims, item.dtype, read, place=place, streams=True)
    return checked_at_first_use(stored, lambda: _check_storage(item, name, path))


class _Hdf5Lister:
    """Walks the groups. Links to other files and MATLAB's own groups are not followed."""

    def __init__(self, file: Any, path: Path) -> None:
        self.file, self.path = file, path
        self.contents = FileContents()
        self.count = 0

    def visit(self, item: Any, name: str, depth: int, place: int = 0) -> None:
        import h5py

        self.count += 1
        check_listing(self.path, self.count, depth)
        prefix = f"{name}/" if name else ""
        for key in list(item.attrs)[:MAX_ARRAYS]:
            with suppress(TypeError, OSError):  # Some valid HDF5 types have no NumPy form.
                attribute = item.attrs.get_id(key)
                if _is_small(attribute) and attribute.dtype.kind in "SObiufV":
                    self.contents.texts |= _named_texts(prefix + key, item.attrs[key])
        if isinstance(item, h5py.Group):
            for key in item:
                if key[:1] != "#" and isinstance(item.get(key, getlink=True), h5py.HardLink):
                    self.visit(item[key], prefix + key, depth + 1)
        elif isinstance(item, h5py.Dataset) and item.shape is not None:
            with suppress(TypeError):
                self._add_dataset(item, name, depth, place)

    def _add_dataset(self, item: Any, name: str, depth: int, place: int) -> None:
        texts = self.contents.texts
        matlab_class = "".join(texts.get(f"{name}/MATLAB_class", ()))
        is_short = _is_small(item) and math.prod(item.chunks or ()) <= MAX_LABELS**2
        if f"{name}/MATLAB_empty" in texts:
            return
        if is_short and (matlab_class in ("cell", "char") or item.dtype.kind in "SO"):
            _check_compression(item, name, self.path)
        if matlab_class == "cell" and is_short:
            names = [f"{name}/{k + 1}" for k in range(item.size)]
            for k, reference in enumerate(np.ravel(item[()])):
                self.visit(self.file[reference], names[k], depth + 1, k + 1)
            self.contents.join_cell_texts(name, names)
        elif matlab_class == "char" and is_short:
            texts[name] = ("".join(map(chr, np.ravel(item[()]))),)
        elif (item.dtype.kind in "SO" or not item.shape) and is_short and not item.external:
            texts |= _named_texts(name, item[()])
        elif matlab_class and not matlab_class.startswith(_MATLAB_NUMBERS):
            return
        elif item.shape and item.dtype.kind in NUMBER_KINDS:
            self.contents.arrays.append(_stored_array(item, name, place, self.path))


def _list_file(path: Path, files: ExitStack, **options: bool) -> FileContents:
    import h5py

    # The cache must hold a whole chunk, or each piece that is read unpacks it again.
    file = files.enter_context(h5py.File(path, "r", rdcc_nbytes=1 << 26, **options))
    lister = _Hdf5Lister(file, path)
    lister.visit(file, "", 0)
    return lister.contents


def _writer_flags(path: Path) -> int:
    """The flags that a writer sets in the file's superblock, and clears when it closes the file."""
    block = first_bytes(path, 4096).partition(HDF5_SIGNATURE)[2].ljust(16, b"\0")
    if (version := block[0]) < 2:
        flags, address_bytes, addresses = block[12], block[5], block[16 + 4 * version :]
    else:
        flags, address_bytes, addresses = block[3], block[1], block[4:]
    # The third address is the file's end. In SWMR mode, HDF5 would read what is missing as zeros.
    end = int.from_bytes(addresses[2 * address_bytes : 3 * address_bytes], "little")
    if flags and (missing := end - path.stat().st_size) > 0:
        raise cut_short(path, missing)
    return flags


def _list_without_lock(path: Path, files: ExitStack, swmr: bool) -> FileContents:
    """What has been flushed so far, which is nothing if HDF5 still cannot read the file."""
    try:
        return _list_file(path, files, locking=False, swmr=swmr)
    except QkdError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError):
        return FileContents()


def hdf5_contents(path: Path, files: ExitStack) -> FileContents:
    """The numeric data sets. A file that is still being written is read as far as flushed."""
    try:
        return _list_file(path, files)
    except OSError:
        flags = _writer_flags(path)
        contents = _list_without_lock(path, files, swmr=bool(flags & _SWMR_FLAG))
        if not flags and not contents.arrays:  # No writer is the cause, so the file is damaged.
            raise
    if not contents.arrays:
        template = _STILL_OPEN + "; close it there, or clear its mark with h5clear -s"
        raise InputError.of("file-still-open", template, str(path))
    template = "{file} " + _STILL_OPEN + "; only what it has flushed was read"
    contents.notices.append(Notice.of("file-still-open", template, file=path.name))
    return contents
