"""SigMF: a .sigmf-meta file with its .sigmf-data, or both in a .sigmf archive.

The samples are read as they are stored. The library would scale them, and round them to 32 bits.
"""

import hashlib
import json
import tarfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from engine.lab.reading.sources import check_bytes, read_limited
from engine.lab.recordings.formats.raw import SampleType, raw_array
from engine.lab.recordings.formats.stored import Contents, check_listing, check_unpacked
from engine.model.errors import InputError

_META, _DATA = ".sigmf-meta", ".sigmf-data"
ENDINGS = (_META, _DATA, ".sigmf", ".sigmf.gz", ".sigmf.xz")
_MAX_META_BYTES = 10_000_000


def _digest(stream: IO[bytes]) -> str:
    digest = hashlib.sha512()
    while piece := stream.read(1 << 20):
        digest.update(piece)
    return digest.hexdigest()


def _contents(meta: dict[str, Any], stream: IO[bytes], size: int, path: Path) -> Contents:
    from sigmf.sigmffile import dtype_info

    about, captures = meta["global"], meta.get("captures") or [{}]
    if "core:datatype" not in about:
        raise InputError.of(
            "no-sample-type", "does not give core:datatype, the type of its samples", str(path)
        )
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise InputError.of(
            "headers-between-captures",
            "has headers between its captures; save the samples alone",
            str(path),
        )
    lags = {
        capture["core:global_index"] - capture.get("core:sample_start", 0)
        for capture in captures
        if "core:global_index" in capture
    }
    if len(lags) > 1:
        raise InputError.of(
            "dropped-samples",
            "samples were dropped between its captures (core:global_index)",
            str(path),
        )
    if (expected := about.get("core:sha512")) and _digest(stream) != expected.lower():
        raise InputError.of(
            "wrong-checksum", "its samples were changed: they do not match core:sha512", str(path)
        )
    info = dtype_info(about["core:datatype"])
    kind = SampleType(info["component_dtype"], info["is_complex"])
    offset = captures[0].get("core:header_bytes", 0)
    length = size - offset - about.get("core:trailing_bytes", 0)
    array = raw_array(stream, offset, length, kind, about.get("core:num_channels", 1), path)
    return Contents([array], {"about": (str(about.get("core:description", "")),)}, size=size)


def _archive(path: Path, files: ExitStack) -> Contents:
    archive = files.enter_context(tarfile.open(path))  # noqa: SIM115
    members: dict[str, list[tarfile.TarInfo]] = {_META: [], _DATA: []}
    for count, member in enumerate(archive):
        check_listing(path, count)
        check_unpacked(path, path.stat().st_size, member.offset_data + member.size)
        if member.isfile():
            members.get(Path(member.name).suffix, []).append(member)
    if [len(found) for found in members.values()] != [1, 1]:
        raise InputError(str(path), "must hold one recording; unpack it, and name one")
    meta, data = members[_META][0], members[_DATA][0]
    check_bytes(path, meta.size, _MAX_META_BYTES, "SigMF metadata")
    text, stream = archive.extractfile(meta), archive.extractfile(data)
    assert text and stream
    contents = _contents(json.load(text), stream, data.size, path)
    contents.size = 0
    return contents


def _beside(path: Path, ending: str) -> Path:
    upper_case = path.with_suffix(ending.upper())
    return (
        upper_case if path.suffix.isupper() and upper_case.is_file() else path.with_suffix(ending)
    )


def sigmf_contents(path: Path, files: ExitStack) -> Contents:
    """The one array, with a column for each channel. Either file of a pair may be named."""
    if path.suffix.casefold() not in (_META, _DATA):
        return _archive(path, files)
    meta_path = path if path.suffix.casefold() == _META else _beside(path, _META)
    if not meta_path.is_file():
        raise InputError.of(
            "no-metadata",
            "holds raw samples, and {metadata}, which gives their type, is not beside it; or "
            "give the type as in {file}:cf32",
            str(path),
            metadata=meta_path.name,
            file=path.name,
        )
    meta = json.loads(read_limited(meta_path, _MAX_META_BYTES, "SigMF metadata"))
    named = meta["global"].get("core:dataset")
    data = path.with_name(Path(named).name) if named else _beside(path, _DATA)
    if not data.is_file():
        raise InputError.of(
            "no-samples",
            "only describes the samples; {data} is not beside it",
            str(path),
            data=data.name,
        )
    return _contents(meta, files.enter_context(data.open("rb")), data.stat().st_size, path)
