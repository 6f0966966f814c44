"""SigMF: a .sigmf-meta file with its .sigmf-data, or an archive of such pairs.

The samples are read as they are stored. The library would scale them, and round them to 32 bits.
"""

import dataclasses
import functools
import hashlib
import json
import tarfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

import numpy as np

from engine.lab.reading.sources import check_bytes, read_limited
from engine.lab.recordings.formats.raw import raw_array, sample_dtype
from engine.lab.recordings.formats.sigmf_captures import (
    check_one_scale,
    check_unbroken,
    sample_start,
)
from engine.lab.recordings.formats.stored import (
    MIN_SAMPLES,
    Array,
    FileContents,
    StoredArray,
    check_listing,
    check_unpacked,
    checked_at_first_use,
    open_zipped,
)
from engine.lab.recordings.setting_text import flattened
from engine.model.errors import InputError
from engine.model.notices import Notice

META, _DATA = ".sigmf-meta", ".sigmf-data"
ENDINGS = (META, _DATA, ".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.tar", ".sigmf.tar.gz")
_MAX_META_BYTES = 10_000_000

Metadata = dict[str, Any]


class _Member(NamedTuple):
    """A file in an archive."""

    size: int
    open: Callable[[], Any]


def _check_checksum(stream: Any, expected: str, path: Path) -> None:
    stream.seek(0)
    if hashlib.file_digest(stream, "sha512").hexdigest() != expected.lower():
        template = "its samples were changed: they do not match core:sha512"
        raise InputError.of("wrong-checksum", template, str(path))


def _sample_array(meta: Metadata, stream: IO[bytes], size: int, path: Path) -> StoredArray:
    """The samples from the first capture on, with a column for each channel."""
    from sigmf.sigmffile import dtype_info

    fields = meta["global"]
    captures: list[Metadata] = sorted(meta.get("captures") or [{}], key=sample_start)
    if "core:datatype" not in fields:
        template = "does not give core:datatype, the type of its samples"
        raise InputError.of("no-sample-type", template, str(path))
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        template = "has headers between its captures; save the samples alone"
        raise InputError.of("headers-between-captures", template, str(path))
    notices = check_unbroken(captures, fields.get("core:sample_rate"), path)
    check_one_scale([*captures, *(meta.get("annotations") or ())], path)
    info, channels = dtype_info(fields["core:datatype"]), fields.get("core:num_channels", 1)
    dtype = sample_dtype(info["component_dtype"], info["is_complex"])
    # In a later file of a split recording, indices count from the start of the first file.
    start, first_index = sample_start(captures[0]), fields.get("core:offset", 0)
    skipped = start - first_index if start >= first_index else start
    offset = captures[0].get("core:header_bytes", 0)
    offset += skipped * channels * dtype.itemsize
    length = size - offset - fields.get("core:trailing_bytes", 0)
    if length < 0 or skipped < 0:
        template = "is cut short, or its first capture (core:sample_start) lies outside its samples"
        raise InputError.of("cut-short", template, str(path), sample_start=start)
    if skipped:
        template = (
            "the {samples:,} samples before the first capture of {file} (core:sample_start) were "
            "left out"
        )
        notices.append(Notice.of("samples-skipped", template, samples=skipped, file=path.name))
    stored = raw_array(stream, offset, length, dtype, channels, path)
    stored = dataclasses.replace(stored, notices=tuple(notices))
    if checksum := fields.get("core:sha512"):
        return checked_at_first_use(stored, lambda: _check_checksum(stream, checksum, path))
    return stored


def _texts(meta: Metadata, name: str) -> dict[str, tuple[str, ...]]:
    """The settings of the recording, its captures and its annotations, as one set."""
    parts = [*(meta.get("annotations") or ()), *(meta.get("captures") or ()), meta["global"]]
    return dict(flattened(name, parts))


def _failing_array(error: InputError) -> StoredArray:
    """Stands for a faulty recording in an archive, so that the others can still be read."""

    def read(start: int, stop: int) -> Array:
        raise error

    return StoredArray("", (MIN_SAMPLES,), np.dtype(complex), read)


def _missing_samples(path: Path, name: str) -> InputError:
    template = "only describes the samples; {data} is not beside it"
    return InputError.of("no-samples", template, str(path), data=name)


def _data_name(meta: Metadata, stem: str) -> str:
    return PurePosixPath(meta["global"].get("core:dataset") or stem + _DATA).name


def _archive_contents(members: dict[PurePosixPath, _Member], path: Path) -> FileContents:
    """One array for each recording, named as its files are. A single recording has no name."""
    # macOS adds a hidden companion to each file that it packs.
    metas = [name for name in members if name.suffix == META and not name.name.startswith("._")]
    if not metas:
        raise InputError.of("no-metadata", "holds no {ending} file", str(path), ending=META)
    stems, contents = {name.stem for name in metas}, FileContents()
    check_bytes(path, sum(members[name].size for name in metas), _MAX_META_BYTES, "SigMF metadata")
    for name in metas:
        meta = json.load(members[name].open())
        data = name.with_name(_data_name(meta, name.stem))
        try:
            if data not in members:
                raise _missing_samples(path, data.name)
            stored = _sample_array(meta, members[data].open(), members[data].size, path)
        except InputError as error:
            stored = _failing_array(error)
        label = name.stem if len(stems) == len(metas) else str(name.with_suffix(""))
        label = label if len(metas) > 1 else ""
        contents.arrays.append(dataclasses.replace(stored, name=label))
        contents.texts |= _texts(meta, label)
    return contents


def _tar_contents(path: Path, files: ExitStack) -> FileContents:
    archive, members = files.enter_context(tarfile.open(path)), {}  # noqa: SIM115
    for count, member in enumerate(archive):
        check_listing(path, count)
        check_unpacked(path, path.stat().st_size, member.offset_data + member.size)
        if member.isfile():
            opener = functools.partial(archive.extractfile, member)
            members[PurePosixPath(member.name)] = _Member(member.size, opener)
    return _archive_contents(members, path)


def zipped_sigmf_contents(archive: zipfile.ZipFile, path: Path, files: ExitStack) -> FileContents:
    """The recordings in a zip archive."""
    check_unpacked(path, path.stat().st_size, sum(m.file_size for m in archive.infolist()))
    members = {
        PurePosixPath(member.filename): _Member(
            member.file_size, functools.partial(open_zipped, archive, member, files, path)
        )
        for member in archive.infolist()
    }
    return _archive_contents(members, path)


def _sibling_file(path: Path, ending: str) -> Path:
    """The file of the same name with this ending, which may be in capitals if that of `path` is."""
    upper = path.with_suffix(ending.upper())
    return upper if path.suffix.isupper() and upper.is_file() else path.with_suffix(ending)


def sigmf_contents(path: Path, files: ExitStack) -> FileContents:
    """The recordings in a tar archive, or the one in a pair of which either file may be named."""
    if path.suffix.casefold() not in (META, _DATA):
        return _tar_contents(path, files)
    meta_path = path if path.suffix.casefold() == META else _sibling_file(path, META)
    if not meta_path.is_file():
        raise InputError.of(
            "no-metadata",
            "holds raw samples, and {metadata}, which gives their type, is not beside it; or give "
            "the type as in {file}:cf32",
            str(path),
            metadata=meta_path.name,
            file=path.name,
        )
    meta = json.loads(read_limited(meta_path, _MAX_META_BYTES, "SigMF metadata"))
    is_named = meta["global"].get("core:dataset")
    data = path.with_name(_data_name(meta, path.stem)) if is_named else _sibling_file(path, _DATA)
    if not data.is_file():
        raise _missing_samples(path, data.name)
    size = data.stat().st_size
    stored = _sample_array(meta, files.enter_context(data.open("rb")), size, path)
    return FileContents([stored], _texts(meta, ""), size=size)
