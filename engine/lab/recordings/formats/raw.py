"""Samples without a header, whose type is told by the file's ending or by the user."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np

from engine.lab.recordings.formats.stored import FileContents, StoredArray, in_stream
from engine.model.errors import InputError

#: As SigMF, GNU Radio and UHD write it: cf32, fc32, ci16_le, sc16, cs8, cu8, rf32_be, i16.
_TYPE_NAME = re.compile(r"(?P<before>[cr]?)(?P<kind>[fisu])(?P<after>c?)(?P<bits>8|16|32|64)")
_WITH_BYTE_ORDER = re.compile(r"(?P<type>.*?)[_-]?(?P<order>[lb]e)?")
_OTHER_NAMES = {
    **dict.fromkeys(("cfile", "complex64", "c64"), "cf32"),
    **dict.fromkeys(("complex128", "c128"), "cf64"),
    **{f"{name}{bits}": f"{name[0]}{bits}" for name in ("int", "uint") for bits in (8, 16, 32, 64)},
    "float32": "f32",
    "float64": "f64",
    "bool": "u8",
}


def sample_dtype(number: np.dtype[Any], is_complex: bool) -> np.dtype[Any]:
    """The type of one sample. A complex one is a record of I and Q, so that integers stay exact."""
    return np.dtype([("I", number), ("Q", number)]) if is_complex else number


def sample_type(name: str) -> np.dtype[Any] | None:
    """The type that a name such as ci16_be stands for. Little-endian unless it says otherwise."""
    name = name.strip().casefold()
    ordered = _WITH_BYTE_ORDER.fullmatch(_OTHER_NAMES.get(name, name))
    match = ordered and _TYPE_NAME.fullmatch(_OTHER_NAMES.get(ordered["type"], ordered["type"]))
    if not ordered or not match or (match["kind"], match["bits"]) == ("f", "8"):
        return None
    order = ">" if ordered["order"] == "be" else "<"
    number = np.dtype(f"{order}{match['kind'].replace('s', 'i')}{int(match['bits']) // 8}")
    return sample_dtype(number, "c" in (match["before"], match["after"]))


def type_from_name(path: Path) -> np.dtype[Any] | None:
    """From bob.cf32, or from bob.cf32.bin."""
    suffixes = [suffix[1:] for suffix in path.suffixes]
    if len(suffixes) > 1 and suffixes[-1].casefold() in ("bin", "raw", "dat", "iq"):
        return sample_type(suffixes[-2])
    return sample_type(suffixes[-1]) if suffixes else None


def raw_array(
    stream: IO[bytes], offset: int, size: int, dtype: np.dtype[Any], channels: int, path: Path
) -> StoredArray:
    """`size` bytes of samples, with the channels of one sample side by side."""
    length, remainder = divmod(size, dtype.itemsize * channels)
    if remainder:
        raise InputError.of(
            "incomplete-sample",
            "its {size:,} bytes are no whole number of samples of {sample_bytes} bytes: it is "
            "cut short, has a header, or holds another type",
            str(path),
            size=size,
            sample_bytes=dtype.itemsize * channels,
        )
    return in_stream("", stream, offset, (length, channels), dtype)


def raw_contents(path: Path, files: ExitStack, dtype: np.dtype[Any]) -> FileContents:
    """The one array, which has no name."""
    stream = files.enter_context(path.open("rb"))
    return FileContents([raw_array(stream, 0, path.stat().st_size, dtype, 1, path)], is_raw=True)
