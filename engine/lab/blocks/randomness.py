"""Whether Alice's symbols and Bob's test flags can be independent draws.

These tests find what goes wrong at a bench: loops, sync words, pilots, symbols that are held, and
a pattern generator's shift register. They cannot show that a sequence is private.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from engine.lab.blocks.chance import exponent_limit, tail_exponent
from engine.lab.blocks.repeats import RepeatFinder
from engine.model.notices import Notice
from engine.model.result import Array

Values = NDArray[np.uint8]

#: Patterns of up to so many bits are counted: over the whole block, and within each piece.
_PATTERN_BITS, _PIECE_PATTERN_BITS = 16, 8
#: Correlations are costly. They are taken in this many first pieces, and then in one of this many.
_CORRELATION_STRIDE = 16
#: This many bits are tested for a shift register of up to this length. Random bits need one about
#: half as long as the window, and fit so short a register once in 10¹⁴ windows.
_REGISTER_WINDOW, _LONGEST_REGISTER = 192, 72


def pattern_counts(values: Values, bits: int) -> NDArray[np.intp]:
    """How often each run of `_PATTERN_BITS // bits` values comes, with the first value highest."""
    length = _PATTERN_BITS // bits
    patterns: NDArray[Any] = values.astype(np.uint16)
    filled = 1
    while filled < length:
        step = min(filled, length - filled)  # The two halves may overlap, where they agree.
        patterns = (patterns[:-step] << (bits * step)) | patterns[step:]
        filled += step
    return np.bincount(patterns, minlength=1 << (bits * length))


def _unlikely_pattern(
    counts: NDArray[np.intp], chances: Array, max_bits: int, attempts: float
) -> Notice | None:
    """The shortest pattern that is too common or too rare."""
    trials, bits = int(counts.sum()), len(chances).bit_length() - 1
    longest, shares = max_bits // bits, np.ones(1)
    counts = counts.reshape(len(chances) ** longest, -1).sum(axis=1)
    for length in range(1, longest + 1):
        shares = np.outer(shares, chances).ravel()
        seen = counts.reshape(len(shares), -1).sum(axis=1)
        worst = int((exponents := tail_exponent(seen, trials, shares)).argmax())
        if exponents[worst] > exponent_limit(attempts * 2 ** (max_bits + 1), overlap=length):
            return Notice.of(
                "frequent-pattern",
                "the pattern {pattern} comes {count:,} times in {symbols:,} symbols, where chance "
                "gives about {expected:,.0f}, as with a sync word, pilots or values that are held",
                pattern=" ".join(map(str, np.unravel_index(worst, [len(chances)] * length))),
                count=int(seen[worst]),
                symbols=trials,
                expected=float(trials * shares[worst]),
            )
    return None


def _correlation(is_hit: NDArray[np.bool_], chance: float, attempts: float) -> Notice | None:
    """A lag at which the circular autocorrelation of `is_hit` is too high or too low."""
    size = len(is_hit)
    spectrum = fft.rfft(is_hit.astype(float))
    pairs = np.rint(fft.irfft(np.abs(spectrum) ** 2, size))[1 : size // 2 + 1].clip(0, size)
    for lag in (int(pairs.argmax()), int(pairs.argmin())) if len(pairs) else ():
        if tail_exponent(pairs[lag], size, chance**2) > exponent_limit(attempts * size, overlap=3):
            template = "values that lie {distance:,} symbols apart depend on each other"
            return Notice.of("correlated-values", template, distance=lag + 1)
    return None


def register_length(bits: Iterable[int]) -> int:
    """The shortest linear shift register that gives these bits, by Berlekamp and Massey."""
    taps, earlier_taps, length, last_change, history = 1, 1, 0, -1, 0
    for index, bit in enumerate(bits):
        history = history << 1 | bit
        if (taps & history).bit_count() & 1:
            taps, before = taps ^ earlier_taps << (index - last_change), taps
            if 2 * length <= index:
                earlier_taps, length, last_change = before, index + 1 - length, index
    return length


def _shift_register(values: Values, states: int) -> Notice | None:
    """Look for a register in each bit and each XOR of bits, so that a Gray code cannot hide it."""
    window = values[len(values) // 2 :][:_REGISTER_WINDOW]
    for mask in range(1, states) if len(window) == _REGISTER_WINDOW else ():
        length = register_length((np.bitwise_count(window & mask) & 1).tolist())
        if length <= _LONGEST_REGISTER:
            template = "the values follow a shift register of {length} bits, as a PRBS does"
            return Notice.of("shift-register", template, length=length)
    return None


class _RandomnessCheck:
    """Tests `length` values, each of which should be drawn with the 2, 4 or 8 `chances`."""

    def __init__(self, length: int, chances: Array, repeats: RepeatFinder) -> None:
        self._length, self._chances, self._repeats = length, chances, repeats
        self._bits = len(chances).bit_length() - 1
        self._patterns = pattern_counts(np.zeros(0, np.uint8), self._bits)
        self._start = self._pieces = 0
        self._found: Notice | None = None

    def add(self, values: Values) -> None:
        """Take in the next piece."""
        self._add_to_repeats(values)
        self._found = self._found or next(filter(None, self._findings_in(values)), None)
        self._start += len(values)
        self._pieces += 1

    def finding(self) -> Notice | None:
        """What makes the values predictable, once the block has ended."""
        in_block = _unlikely_pattern(self._patterns, self._chances, _PATTERN_BITS, 1)
        return self._repeats.finding() or self._found or in_block

    def _add_to_repeats(self, values: Values) -> None:
        raise NotImplementedError

    def _findings_in(self, values: Values) -> Iterator[Notice | None]:
        counts, pieces = pattern_counts(values, self._bits), self._length / len(values)
        self._patterns += counts
        yield _unlikely_pattern(counts, self._chances, _PIECE_PATTERN_BITS, pieces)
        if self._pieces < _CORRELATION_STRIDE or self._pieces % _CORRELATION_STRIDE == 0:
            rarest = int(self._chances.argmin())
            yield _correlation(values == rarest, self._chances[rarest], pieces)
        if (self._chances == self._chances[0]).all():
            yield _shift_register(values, len(self._chances))


class SymbolCheck(_RandomnessCheck):
    """Alice's symbols."""

    def __init__(self, length: int, states: int) -> None:
        repeats = RepeatFinder(length, math.log2(states))
        super().__init__(length, np.full(states, 1 / states), repeats)
        self._last = np.zeros(1, np.uint8)

    def _add_to_repeats(self, values: Values) -> None:
        """Compare the steps from state to state, which also repeat in a rotated copy."""
        steps = np.diff(values, prepend=self._last) & (len(self._chances) - 1)
        self._repeats.add(steps, np.arange(self._start, self._start + len(values)))
        self._last = values[-1:]


class FlagCheck(_RandomnessCheck):
    """The test flags."""

    def __init__(self, length: int, test_fraction: float) -> None:
        rarer = min(test_fraction, 1 - test_fraction)
        repeats = RepeatFinder(length * rarer, math.log2((2 - rarer) / rarer))
        super().__init__(length, np.array([1 - test_fraction, test_fraction]), repeats)
        self._last: NDArray[Any] = np.array([-1])

    def _add_to_repeats(self, values: Values) -> None:
        """Compare the gaps between the rarer flags, since long runs of 0 repeat by chance."""
        places = self._start + np.flatnonzero(values == self._chances.argmin())
        self._repeats.add(np.diff(places, prepend=self._last), places)
        self._last = places[-1:] if len(places) else self._last
