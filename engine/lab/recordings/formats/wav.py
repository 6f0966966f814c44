"""WAV, as sound cards and radio programs write it: I in the left channel, Q in the right."""

import struct
import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from engine.lab.recordings.formats.stored import Contents, in_memory
from engine.model.errors import InputError


def wav_contents(path: Path, files: ExitStack) -> Contents:
    """One column for each channel, in the counts that the file holds."""
    from scipy.io import wavfile

    stream = files.enter_context(path.open("rb"))
    head = stream.read(1 << 16)
    order = ">" if head.startswith(b"RIFX") else "<"
    (bits,) = struct.unpack_from(f"{order}H", head, head.index(b"fmt ") + 22)
    stream.seek(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            _, samples = wavfile.read(stream)
        except ValueError as error:
            if "Unknown wave file format" not in str(error):
                raise
            raise InputError.of(
                "unknown-compression", "is compressed sound; save it as PCM or floats", str(path)
            ) from None
    if any("prematurely" in str(warning.message) for warning in caught):
        raise InputError.of(
            "cut-short", "is cut short: it holds fewer samples than its header says", str(path)
        )
    if samples.dtype == np.uint8:  # WAV puts the zero of 8 bits at 128.
        samples = samples.astype(np.int16) - 128
    elif bits == 24 and samples.dtype.kind == "i":  # SciPy shifts them to the top of 32 bits.
        samples = samples >> 8
    return Contents([in_memory("", samples)])
