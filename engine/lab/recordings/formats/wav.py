"""WAV, as sound cards and radio programs write it: I in the left channel, Q in the right."""

import struct
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from engine.lab.recordings.formats.stored import MAX_LABELS, Array, FileContents, in_memory
from engine.model.errors import InputError

_EXTENSIBLE = 0xFFFE
_LONGEST_CHUNK = 1 << 16


def _chunks(stream: IO[bytes], order: str) -> dict[bytes, bytes]:
    """The beginning of each of the first chunks, by its name."""
    chunks, start = {}, 12
    for _ in range(MAX_LABELS):
        stream.seek(start)
        if len(head := stream.read(8)) < 8:
            break
        name, size = struct.unpack(f"{order}4sI", head)
        chunks[name] = stream.read(min(size, _LONGEST_CHUNK))
        start += 8 + size + size % 2
    return chunks


def _word_sizes(form: bytes, order: str) -> tuple[int, int]:
    """The bits that a sample takes in the file, and those of them that are said to be valid."""
    tag, channels, _, _, frame_bytes, valid = struct.unpack_from(f"{order}HHIIHH", form)
    if tag == _EXTENSIBLE:
        valid = struct.unpack_from(f"{order}H", form, 18)[0] or valid
    stored = 8 * frame_bytes // channels
    return stored, min(valid, stored) or stored


def _as_codes(samples: Array, stored: int, valid: int) -> Array:
    """The valid bits lie at the top of the file's word, which lies at the top of SciPy's."""
    if samples.dtype == np.uint8:  # WAV puts the zero of 8 bits at 128.
        samples = samples.astype(np.int16) - 128
    elif padding := 8 * samples.itemsize - stored:
        samples = samples >> padding
    # Some writers fill the word from the bottom, whatever the header says.
    is_padded = valid < stored and not (samples & (1 << stored - valid) - 1).any()
    return samples >> stored - valid if is_padded else samples


def wav_contents(path: Path, files: ExitStack) -> FileContents:
    """One column for each channel, in the converter's codes."""
    from scipy.io import wavfile

    stream = files.enter_context(path.open("rb"))
    order = ">" if stream.read(4) == b"RIFX" else "<"
    chunks = _chunks(stream, order)
    stream.seek(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            _, samples = wavfile.read(stream)
        except ValueError as error:
            if "Unknown wave file format" not in str(error):
                raise
            template = "is compressed sound; save it as PCM or floats"
            raise InputError.of("unknown-compression", template, str(path)) from None
    if any("prematurely" in str(warning.message) for warning in caught):
        template = "is cut short: it holds fewer samples than its header says"
        raise InputError.of("cut-short", template, str(path))
    stored, valid = _word_sizes(chunks[b"fmt "], order)
    is_float = samples.dtype.kind == "f"
    # Floats have their full scale at 1, whatever their size.
    texts: dict[str, tuple[str, ...]] = {"valid integer bits": (str(0 if is_float else valid),)}
    _, _, comment = chunks.get(b"LIST", b"").partition(b"ICMT")
    texts["comment"] = (comment[4:].partition(b"\0")[0].decode("utf-8", "replace"),)
    codes = samples if is_float else _as_codes(samples, stored, valid)
    return FileContents([in_memory("", codes)], texts)
