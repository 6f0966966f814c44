"""WAV, as sound cards and radio programs write it: I in the left channel, Q in the right."""

import struct
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from engine.lab.recordings.formats.stored import Array, FileContents, cut_short, in_memory
from engine.model.errors import InputError

#: Format tags. An extensible format gives its real tag further on in the chunk.
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_MAX_CHUNKS = 64
#: Only this many bytes of each chunk are read here. SciPy reads the samples.
_CHUNK_START_BYTES = 1 << 16


def _chunks(stream: IO[bytes], order: str, path: Path) -> dict[bytes, bytes]:
    """The beginning of each chunk, by its name. A file that is cut short is refused."""
    stream.seek(0)
    header = stream.read(36)
    signature, riff_size = struct.unpack_from(f"{order}4sI", header)
    if is_64_bit := signature == b"RF64":  # Its first chunk holds the real sizes.
        riff_size, data_size = struct.unpack_from("<QQ", header, 20)
    chunks, end, file_size, lacks_samples = {}, 12, path.stat().st_size, False
    for _ in range(_MAX_CHUNKS):
        stream.seek(end)
        if len(head := stream.read(8)) < 8:
            break
        name, size = struct.unpack(f"{order}4sI", head)
        if name == b"data":
            size = data_size if is_64_bit else size
            lacks_samples = end + 8 + size > file_size
        chunks[name] = stream.read(min(size, _CHUNK_START_BYTES))
        end += 8 + size + size % 2
    missing, lacks_chunks = 8 + riff_size - file_size, end < 8 + riff_size
    if missing > 0 and (lacks_samples or lacks_chunks):
        raise cut_short(path, missing)
    return chunks


def _word_sizes(format_chunk: bytes, order: str, path: Path) -> tuple[int, int]:
    """The bits that a sample takes in the file, and how many of them are said to be valid."""
    tag, channels, frame_bytes, valid = struct.unpack_from(f"{order}HH8xHH", format_chunk)
    if tag == _EXTENSIBLE:
        valid_if_stated, tag = struct.unpack_from(f"{order}H4xI", format_chunk, 18)
        valid = valid_if_stated or valid
    if tag not in (_PCM, _FLOAT):
        template = "is compressed sound; save it as PCM or floats"
        raise InputError.of("unknown-compression", template, str(path), format_tag=tag)
    stored = 8 * frame_bytes // channels
    return stored, min(valid, stored) or stored


def _as_codes(samples: Array, stored: int, valid: int) -> Array:
    """The converter's codes, without the zero bits that the file and SciPy add below them."""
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
    chunks = _chunks(stream, order, path)
    if b"fmt " not in chunks:
        raise ValueError("it has no format chunk")
    stored, valid = _word_sizes(chunks[b"fmt "], order, path)
    stream.seek(0)
    with warnings.catch_warnings(action="ignore"):  # SciPy warns of every chunk that it skips.
        _, samples = wavfile.read(stream)
    is_float = samples.dtype.kind == "f"
    # Floats have their full scale at 1, whatever their size.
    texts: dict[str, tuple[str, ...]] = {"valid integer bits": (str(0 if is_float else valid),)}
    _, _, comment = chunks.get(b"LIST", b"").partition(b"ICMT")
    texts["comment"] = (comment[4:].partition(b"\0")[0].decode("utf-8", "replace"),)
    codes = samples if is_float else _as_codes(samples, stored, valid)
    return FileContents([in_memory("", codes)], texts)
