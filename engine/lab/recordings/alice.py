"""Alice's symbols as state numbers, and their alignment with Bob's."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.lab.recordings.noise import CHUNK, chunks
from engine.lab.recordings.traces import Trace
from engine.model.errors import InputError

#: Alice's values may lie this far from an ideal constellation of radius 1, as rounded ones do.
_ROUNDING = 0.05
#: Alignment is sought among this many symbols from the start, and over half as many shifts.
ALIGNMENT_WINDOW = 1 << 18


@dataclass(frozen=True)
class Symbols:
    """What Alice sent. State k lies at the angle `offset` + 2πk/`states`."""

    indices: NDArray[np.uint8]
    states: int
    offset: float

    @property
    def points(self) -> NDArray[np.complex128]:
        """The states on the unit circle, with state 0 at 1."""
        return np.exp(2j * np.pi * np.arange(self.states) / self.states)


def _from_indices(trace: Trace) -> Symbols:
    low, high = float(trace.min()), float(trace.max())
    whole = all(not np.any(trace[part] % 1) for part in chunks(len(trace)))
    if not whole or low not in (0, 1) or high - low not in (3, 7):
        raise InputError.of(
            "not-state-numbers",
            "real values must be state numbers, 0 to 3 or 0 to 7 (or counted from 1); these run "
            "from {low:g} to {high:g}" + ("" if whole else " and are not whole"),
            "alice",
            low=low,
            high=high,
        )
    return Symbols(trace.astype(np.uint8) - np.uint8(low), int(high - low) + 1, 0.0)


def state_numbers(
    values: Trace, states: int, offset: float, radius: float
) -> NDArray[np.uint8] | None:
    """Each value's k. None unless all lie at `radius` and at an angle `offset` + 2πk/`states`."""
    rotated = values.astype(complex) * (np.exp(-1j * offset) / radius)
    numbers = np.rint(np.angle(rotated) * (states / math.tau)).astype(np.int8) % states
    points = np.exp(2j * np.pi * np.arange(states) / states)
    worst_distance = np.abs(rotated - points[numbers]).max()
    return numbers.astype(np.uint8) if worst_distance <= _ROUNDING else None


def _from_values(trace: Trace, states: int) -> Symbols | None:
    """None unless every value is one of `states` points evenly spaced on a circle."""
    head = trace[:CHUNK].astype(complex)
    radius = float(np.median(np.abs(head)))
    if not 0 < radius < math.inf:
        return None
    step = 2 * math.pi / states
    rotated = np.exp(1j * states * np.angle(head)).mean()
    # State 0 is the first at or above the real axis, whichever way rounding tips it.
    offset = (float(np.angle(rotated)) / states + _ROUNDING) % step - _ROUNDING
    symbols = Symbols(np.empty(len(trace), np.uint8), states, offset)
    for part in chunks(len(trace)):
        if (numbers := state_numbers(trace[part], states, offset, radius)) is None:
            return None
        symbols.indices[part] = numbers
    return symbols


def alice_symbols(trace: Trace) -> Symbols:
    """From state numbers, or from complex QPSK or 8PSK values of any scale and phase."""
    if not np.iscomplexobj(trace) or not trace.imag.any():
        return _from_indices(trace.real)
    symbols = _from_values(trace, 4) or _from_values(trace, 8)
    if symbols is None:
        raise InputError.of(
            "not-psk-points",
            "the values are not QPSK or 8PSK points; are the files in the right order?",
            "alice",
        )
    if symbols.indices.min() == symbols.indices.max():
        raise InputError.of("one-state-only", "every symbol is the same state", "alice")
    return symbols


def find_alignment(sent: Symbols, received: Trace) -> tuple[int, bool]:
    """By how many symbols Bob lags behind Alice, and whether his plane is mirrored.

    The score of a shift is |correlation|² over its variance. Without a signal it is exponentially
    distributed with mean 1, which says what the best of many shifts can reach by chance.
    """
    a = sent.points[sent.indices[:ALIGNMENT_WINDOW]]
    b = received[:ALIGNMENT_WINDOW].astype(complex)
    a, b = a - a.mean(), b - b.mean()
    size = 1 << (len(a) + len(b) - 1).bit_length()
    lags = np.arange(-(len(a) // 2), len(b) // 2 + 1)
    overlap = np.minimum(len(a), len(b) - lags) - np.maximum(0, -lags)
    variance = overlap * a.var() * b.var()
    if not variance.all():
        return 0, False
    spectrum = np.fft.fft(a, size).conj()
    scores = np.array(
        [np.abs(np.fft.ifft(np.fft.fft(x, size) * spectrum)[lags]) ** 2 for x in (b, b.conj())]
    )
    scores /= variance
    mirrored, best = np.unravel_index(scores.argmax(), scores.shape)
    chance = math.log(scores.size) + 12
    if scores.max() > max(chance, 2 * scores[0, len(a) // 2]):
        return int(lags[best]), bool(mirrored)
    return 0, False
