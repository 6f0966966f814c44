"""Finding a stretch that comes twice in a long sequence, piece by piece and in bounded memory."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.notices import Notice

Hashes = NDArray[np.uint64]
Positions = NDArray[np.int64]

#: About this many windows are remembered from the whole sequence, at 16 bytes each.
STORED_WINDOWS = 1 << 19
#: Two windows with this much randomness are never equal by chance.
_WINDOW_BITS = 96
#: A repeat needs this many equal hashes, since two different windows may have the same hash.
_MIN_MATCHES = 4
#: Odd, and otherwise arbitrary: one for each doubling of the window.
_MULTIPLIERS = np.random.default_rng(0).integers(2**64, size=16, dtype=np.uint64) | np.uint64(1)


def _window_hashes(values: Hashes, window: int) -> Hashes:
    """A hash of each `window` values in a row. The window is a power of two."""
    hashes = values * _MULTIPLIERS[-1]
    for doubling in range(window.bit_length() - 1):
        half = 1 << doubling
        later, hashes = hashes[half:], hashes[:-half] * _MULTIPLIERS[doubling]
        hashes += later
    return hashes


def _first_repeat(hashes: Hashes, positions: Positions) -> tuple[int, int] | None:
    """Where the earliest repeated window came first, and where again."""
    ordered = np.sort(hashes)
    if np.count_nonzero(ordered[1:] == ordered[:-1]) < _MIN_MATCHES:
        return None
    _, firsts, groups = np.unique(hashes, return_index=True, return_inverse=True)
    again = int(np.argmax(firsts[groups] != np.arange(len(hashes))))
    return int(positions[firsts[groups[again]]]), int(positions[again])


class RepeatFinder:
    """Compares all windows within a piece, and a sample of them between pieces.

    A window's own hash decides whether it is sampled, so its repetition is sampled too, wherever
    it lies. A repeated stretch is found once it has some 20 × `length` / `STORED_WINDOWS` values.
    """

    def __init__(self, length: float, bits_per_value: float) -> None:
        """`bits_per_value` is −log₂ of the chance that two independent values are equal."""
        self._window = 1 << max(math.ceil(math.log2(_WINDOW_BITS / bits_per_value)), 1)
        sampled_hashes = int(2**64 * STORED_WINDOWS / max(length, 1))
        self._sampled_below = np.uint64(min(sampled_hashes, 2**64 - 1))
        self._carried_over: tuple[Hashes, Positions] = np.zeros(0, np.uint64), np.zeros(0, np.int64)
        self._sample = [self._carried_over]
        self._found: tuple[int, int] | None = None

    def add(self, values: NDArray[Any], positions: Positions) -> None:
        """Take in the next whole numbers, with the place of each in the block."""
        if self._found:
            return
        values = np.concatenate([self._carried_over[0], values], dtype=np.uint64, casting="unsafe")
        positions = np.concatenate([self._carried_over[1], positions])
        self._carried_over = values[1 - self._window :], positions[1 - self._window :]
        if len(values) >= self._window:
            hashes = _window_hashes(values, self._window)
            self._found = _first_repeat(hashes, positions)
            sampled = np.flatnonzero(hashes < self._sampled_below)
            self._sample.append((hashes[sampled], positions[sampled]))

    def finding(self) -> Notice | None:
        """The repetition, once the sequence has ended."""
        hashes, positions = map(np.concatenate, zip(*self._sample, strict=True))
        if (found := self._found or _first_repeat(hashes, positions)) is None:
            return None
        return Notice.of(
            "repeated-stretch",
            "the values near symbol {again:,} repeat those {distance:,} symbols earlier, as when a "
            "pattern runs in a loop, or files overlap or are given twice",
            again=found[1] + 1,
            distance=found[1] - found[0],
        )
