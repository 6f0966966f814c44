"""LabVIEW's TDMS."""

import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from engine.lab.recordings.formats.stored import (
    NUMBER_KINDS,
    Array,
    Contents,
    Stored,
    check_listing,
)
from engine.model.errors import InputError


def _stored(channel: Any, name: str, place: int) -> Stored:
    def read(start: int, stop: int) -> Array:
        return channel.read_data(start, min(stop, len(channel)) - start)

    return Stored(name, (len(channel),), channel.dtype, read, place=place)


def tdms_contents(path: Path, files: ExitStack) -> Contents:
    """Each numeric channel, scaled as the file says. Its group is its table."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    file = files.enter_context(TdmsFile.open(files.enter_context(path.open("rb"))))
    if file.file_status.incomplete_final_segment:
        raise InputError.of("cut-short", "is cut short, or is still being written", str(path))
    contents = Contents()
    contents.texts |= {key: (str(value),) for key, value in file.properties.items()}
    for group in file.groups():
        for place, channel in enumerate(group.channels(), 1):
            check_listing(path, len(contents.arrays))
            name = "/".join(part.replace("/", " ") for part in (group.name, channel.name))
            if len(channel) and channel.dtype.kind in NUMBER_KINDS:
                contents.arrays.append(_stored(channel, name, place))
                for key, value in channel.properties.items():
                    contents.texts[f"{name}/{key}"] = (str(value),)
    return contents
