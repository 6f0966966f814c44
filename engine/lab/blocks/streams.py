"""A block's traces, piece by piece and across files, as whole numbers."""

import contextlib
import math
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.lab.recordings.alice import alice_symbols, state_numbers
from engine.lab.recordings.provenance import Reading
from engine.lab.recordings.scales import match_scale
from engine.lab.recordings.traces import PIECE, OnProgress, Source, open_trace
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.verify.document import SymbolLayout

#: One row for each part of a sample: I and Q, or a state, or a flag.
Piece = NDArray[Any]
Converter = Callable[[list[NDArray[Any]]], Piece]

_SAME_ANGLE_RAD = 0.01


def _flags(parts: list[NDArray[Any]]) -> Piece:
    flags, template = parts[0] != 0, "must be one 0 or 1 for each symbol"
    if len(parts) > 1:
        raise InputError.of("not-flags", template + " (got pairs of values)", "tests", columns=2)
    if len(wrong := parts[0][parts[0] != flags]):
        raise InputError.of("not-flags", template + " (got {got:g})", "tests", got=float(wrong[0]))
    return flags[None]


def _whole_counts(role: str, parts: list[NDArray[Any]]) -> Piece:
    """Floats go to the nearest whole count, which is the export's grid."""
    piece = np.empty((2, len(parts[0])), np.int32)
    for row, part in zip(piece, parts, strict=True):
        whole = np.rint(part) if part.dtype.kind == "f" else part
        if not -(2**31) <= float(whole.min()) <= float(whole.max()) < 2**31:
            template = "has values beyond 32 bits, so it is not in the export's counts"
            raise InputError.of("beyond-32-bits", template, role)
        row[:] = whole
    return piece


def _state_converter(first: list[NDArray[Any]], constellation: SymbolLayout) -> Converter:
    """Converts Alice's values to state numbers. Only the `first` piece decides the numbering."""
    states = constellation.states
    if len(first) == 1 or not first[1].any():
        base = int(first[0].min() == 1 and first[0].max() == states)

        def from_numbers(parts: list[NDArray[Any]]) -> Piece:
            values = parts[0]
            if base <= values.min() and values.max() < states + base:
                numbers = values.astype(np.uint8)
                if (numbers == values).all() and not any(part.any() for part in parts[1:]):
                    return (numbers - np.uint8(base))[None]
            raise InputError.of(
                "not-state-numbers",
                "must be whole state numbers from 0 to {last}, or from 1 to {states}, as the "
                "export has {states} states (got {low:g} to {high:g})",
                "alice",
                last=states - 1,
                states=states,
                low=float(values.min()),
                high=float(values.max()),
            )

        return from_numbers
    head = first[0] + 1j * first[1]
    seen, radius = alice_symbols(head), float(np.median(np.abs(head)))
    if seen.states != states:
        template = "has {got} states, and the export has {states}"
        raise InputError.of("other-states", template, "alice", got=seen.states, states=states)
    angle_error = math.remainder(seen.offset - constellation.phase_offset, math.tau / states)
    offset = constellation.phase_offset if abs(angle_error) < _SAME_ANGLE_RAD else seen.offset

    def from_values(parts: list[NDArray[Any]]) -> Piece:
        numbers = state_numbers(parts[0] + 1j * parts[-1], states, offset, radius)
        if numbers is None:
            template = "some of the values are not points of the constellation"
            raise InputError.of("off-constellation", template, "alice")
        return numbers[None]

    return from_values


class Stream:
    """One role's samples from several files in turn. Only one file is open at a time."""

    def __init__(
        self,
        role: str,
        sources: Sequence[Source],
        constellation: SymbolLayout,
        on_progress: OnProgress,
    ) -> None:
        self.role, self._sources, self._constellation = role, sources, constellation
        self.readings: list[Reading] = []
        is_measured = role in ("bob", "vacuum")
        for source in sources:
            with contextlib.ExitStack() as files:
                self.readings.append(open_trace(source, role, files, on_progress).reading)
            if is_measured:
                self.readings[-1].require_both_quadratures(role)
        #: What the user should know about the files.
        self.notices: list[Notice] = [n for reading in self.readings for n in reading.notices]
        self._factors = [1.0] * len(sources)
        self._convert: Converter | None = None
        if role != "alice":
            self._convert = partial(_whole_counts, role) if is_measured else _flags

    def __len__(self) -> int:
        return sum(reading.samples for reading in self.readings)

    def match_scale(self, reference: "Stream", given: float | None) -> None:
        """Bring each file to the scale of the reference's first file. Raises if that is unknown.

        `given` is a factor that the user has confirmed. It never applies to Bob's first file.
        """
        first = reference.readings[0]
        for index, reading in enumerate(self.readings):
            if reading is not first or (given is not None and self.role != "bob"):
                self._factors[index], notices = match_scale(
                    reading, first, self.role, given, reference_role=reference.role
                )
                self.notices += notices

    def pieces(self, on_progress: OnProgress) -> Generator[Piece, None, None]:
        """`PIECE` samples at a time, wherever the files end. Close it to close the open file."""
        leftover: list[Piece] = []
        for source, listed, factor in zip(self._sources, self.readings, self._factors, strict=True):
            with contextlib.ExitStack() as files:
                trace = open_trace(source, self.role, files, on_progress)
                if len(trace) != listed.samples:
                    template = "{file} changed while it was being read"
                    raise InputError.of("file-changed", template, self.role, file=listed.source)
                for start in range(0, len(trace), PIECE):
                    parts = trace.parts(start, start + PIECE)
                    parts = parts if factor == 1 else [part * factor for part in parts]
                    self._convert = self._convert or _state_converter(parts, self._constellation)
                    piece = self._convert(parts)
                    joined = np.concatenate([*leftover, piece], axis=1) if leftover else piece
                    if joined.shape[1] >= PIECE:
                        yield joined[:, :PIECE]
                        joined = joined[:, PIECE:]
                    leftover = [joined] if joined.size else []
        yield from leftover
