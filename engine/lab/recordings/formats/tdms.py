"""LabVIEW's TDMS."""

import contextlib
import logging
import struct
import sys
import threading
from collections.abc import Iterator, Mapping
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import IO, Any

import numpy as np

from engine.lab.recordings.formats.stored import (
    NUMBER_KINDS,
    Array,
    FileContents,
    StoredArray,
    check_listing,
)
from engine.lab.recordings.signal_units import COUNTS
from engine.model.errors import InputError
from engine.model.notices import Notice

_LEAD_IN_BYTES, _BIG_ENDIAN, _OPEN_LENGTH = 28, 1 << 6, 2**64 - 1
_SCALING_PROPERTIES = ("NI_Scal", "NI_Number_Of_Scales")


@contextlib.contextmanager
def _library_warnings() -> Iterator[list[str]]:
    """npTDMS prints its warnings, where the window would lose them. Here they become notices.

    When the block ends, the list holds each warning that was logged in this thread, once.
    """
    from nptdms.log import log_manager

    log_manager.set_level(logging.WARNING)
    log_manager.console_handler.setLevel(logging.ERROR)
    handler, logger = BufferingHandler(capacity=sys.maxsize), logging.getLogger("nptdms")
    handler.setLevel(logging.WARNING)
    logger.addHandler(handler)
    warnings: list[str] = []
    try:
        yield warnings
    finally:
        logger.removeHandler(handler)
    records = (record for record in handler.buffer if record.thread == threading.get_ident())
    warnings += dict.fromkeys(record.getMessage() for record in records)


def _has_open_length(stream: IO[bytes]) -> bool:
    """Whether the last segment's length was never filled in."""
    stream.seek(0)
    while len(lead_in := stream.read(_LEAD_IN_BYTES)) == _LEAD_IN_BYTES:
        (length,) = struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)
        if length == _OPEN_LENGTH:
            return True
        stream.seek(length, 1)
    return False


def _check_complete(status: Any, stream: IO[bytes], path: Path) -> Notice | None:
    """Refuse a file that is cut short. One with an open length and whole chunks gets a warning."""
    if not status.incomplete_final_segment:
        return None
    chunks = (status.channel_statuses or {}).values()
    if any(c.read_length != c.expected_length for c in chunks) or not _has_open_length(stream):
        raise InputError.of("cut-short", "is cut short, or is still being written", str(path))
    template = (
        "{file} does not give its length, so it is still being written or was not closed; it was "
        "read to its end"
    )
    return Notice.of("file-still-open", template, file=path.name)


def _stored_array(channel: Any, name: str, place: int, path: Path) -> StoredArray:
    with _library_warnings() as warnings:
        dtype = channel.dtype  # This is where npTDMS looks for a scaling.
    template = (
        "the scale in {file} was not applied (npTDMS says: {warning}), so raw codes were read"
    )
    notices = tuple(
        Notice.of("scale-not-applied", template, file=path.name, warning=text) for text in warnings
    )
    # To such a channel, npTDMS would go on to apply the scaling of the group or the file.
    needs_no_scaling = bool(notices) or channel.properties.get("NI_Scaling_Status") == "scaled"
    is_as_stored = needs_no_scaling and channel.data_type.nptype is not None
    if is_as_stored:
        dtype = np.dtype(channel.data_type.nptype)

    def read(start: int, stop: int) -> Array:
        return channel.read_data(start, min(stop, len(channel)) - start, scaled=not is_as_stored)

    unit = COUNTS if notices else None
    return StoredArray(name, (len(channel),), dtype, read, unit, place, notices=notices)


def _texts(
    prefix: str, properties: Mapping[str, Any], with_scaling: bool
) -> dict[str, tuple[str, ...]]:
    return {
        prefix + key: (str(value),)
        for key, value in properties.items()
        if with_scaling or not key.startswith(_SCALING_PROPERTIES)
    }


def tdms_contents(path: Path, files: contextlib.ExitStack) -> FileContents:
    """Each numeric channel, scaled as the file says, as a column of its group's table."""
    from nptdms import TdmsFile

    stream = files.enter_context(path.open("rb"))
    with _library_warnings() as warnings:
        file = files.enter_context(TdmsFile.open(stream))
    contents = FileContents()
    if open_length := _check_complete(file.file_status, stream, path):
        contents.notices.append(open_length)
    else:
        contents.notices += [
            Notice.of("library-warning", "{file}: {warning}", file=path.name, warning=text)
            for text in warnings
        ]
    for group in file.groups():
        for place, channel in enumerate(group.channels(), 1):
            check_listing(path, len(contents.arrays))
            table, label = (part.replace("/", " ") for part in (group.name, channel.name))
            stored = (
                _stored_array(channel, f"{table}/{label}", place, path) if len(channel) else None
            )
            if stored and stored.dtype.kind in NUMBER_KINDS:
                contents.arrays.append(stored)
                levels = {"": file, f"{table}/": group, f"{stored.name}/": channel}
                for prefix, level in levels.items():
                    contents.texts |= _texts(prefix, level.properties, bool(stored.notices))
    return contents
