"""Predictable symbols and flags are found anywhere in a block, and honest ones never."""

import itertools
import tracemalloc

import numpy as np
import pytest

from engine.lab.blocks import repeats
from engine.lab.blocks.randomness import FlagCheck, SymbolCheck, pattern_counts, register_length

SIZE, PIECE = 200_000, 1 << 15


def finding(check, values, piece=PIECE):
    for start in range(0, len(values), piece):
        check.add(values[start : start + piece].astype(np.uint8))
    return check.finding()


def looped(values, period, start=0, length=SIZE):
    changed = values.copy()
    stretch = changed[start : start + length]
    stretch[:] = np.resize(values[start : start + period], len(stretch))
    return changed


def with_sync_word(values, length, period):
    changed, places = values.copy(), np.arange(len(values)) % period
    changed[places < length] = values[places[places < length]]
    return changed


def prbs(degree, tap, count):
    bits = np.random.default_rng(degree).integers(2, size=count + degree)
    for start in range(degree, count + degree - tap, tap):
        bits[start : start + tap] = bits[start - degree :][:tap] ^ bits[start - tap : start]
    return bits[:count]


def from_bits(i, q):
    return np.array([0, 1, 3, 2])[2 * i + q]


def partly_held(values):
    changed = values.copy()
    changed[150_000:160_000] = np.repeat(values[150_000:155_000], 2)
    return changed


def looping_pilots(values):
    changed = values.copy()
    changed[::5] = np.resize(values[:1000], SIZE // 5)
    return changed


PREDICTABLE = {
    **{
        f"a loop of {period} after a preamble": lambda v, p=period: looped(v, p, start=777)
        for period in (1, 7, 1023, 32_767, 65_536, 150_001)
    },
    "a short loop near the end": lambda v: looped(v, 500, start=190_000, length=5000),
    "a loop across two pieces": lambda v: looped(v, 1000, start=PIECE - 1000, length=2000),
    "a loop with sync words": lambda v: with_sync_word(looped(v, 70_001), 16, 50),
    "sync words alone": lambda v: with_sync_word(v, 32, 100),
    "each value twice": lambda v: np.repeat(v[: SIZE // 2], 2),
    "each value twice for a while": partly_held,
    "each frame of 20 twice": lambda v: np.repeat(v[: SIZE // 2].reshape(-1, 20), 2, 0).ravel(),
    "pilots in a loop": looping_pilots,
}
PREDICTABLE_SYMBOLS = PREDICTABLE | {
    "rare sync words": lambda v: with_sync_word(v, 16, 1000),
    "a turned copy": lambda v: np.append(v[: SIZE // 2], (v[: SIZE // 2] + 1) % 4),
    "never the same state twice": lambda v: np.cumsum(v % 3 + 1) % 4,
    "PRBS31": lambda v: from_bits(*prbs(31, 28, 2 * SIZE).reshape(-1, 2).T),
    "PRBS23 in one quadrature": lambda v: from_bits(v % 2, prbs(23, 18, SIZE)),
    "Q a delayed copy of I": lambda v: from_bits(v % 2, np.roll(v % 2, 300)),
}


@pytest.mark.parametrize("case", PREDICTABLE_SYMBOLS)
def test_predictable_symbols_are_found(case):
    values = PREDICTABLE_SYMBOLS[case](np.random.default_rng(0).integers(4, size=SIZE))
    assert finding(SymbolCheck(SIZE, 4), values) is not None


@pytest.mark.parametrize("case", PREDICTABLE)
def test_predictable_flags_are_found(case):
    values = PREDICTABLE[case](np.random.default_rng(0).random(SIZE) < 0.3)
    assert finding(FlagCheck(SIZE, 0.3), values) is not None


@pytest.mark.parametrize("share", [0.002, 0.3, 0.98])
def test_a_loop_of_flags_is_placed_however_rare_the_tests_are(share):
    values = looped(np.random.default_rng(0).random(SIZE) < share, 65_536, start=20_000)
    found = finding(FlagCheck(SIZE, share), values)
    assert (found.code, found.values["distance"]) == ("repeated-stretch", 65_536)


def test_one_test_in_each_group_of_five_is_no_coin_flip():
    places = np.random.default_rng(0).integers(5, size=(SIZE // 5, 1))
    assert finding(FlagCheck(SIZE, 0.2), (places == np.arange(5)).ravel()) is not None


@pytest.mark.parametrize("size", [1000, PIECE + 1, PIECE + 200, SIZE])
def test_honest_values_are_never_called_predictable(size):
    rng = np.random.default_rng(size)
    for states in (4, 8):
        assert finding(SymbolCheck(size, states), rng.integers(states, size=size)) is None
    for share in (1e-6, 1e-3, 0.02, 0.5, 0.99):
        assert finding(FlagCheck(size, share), rng.random(size) < share) is None


def test_a_long_block_is_searched_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(repeats, "STORED_WINDOWS", 4000)
    values = np.random.default_rng(0).integers(2**40, size=1_000_000)
    values[900_000:905_000] = values[1234:6234]
    tracemalloc.start()
    finder = repeats.RepeatFinder(len(values), 40)
    for start in range(0, len(values), 5000):
        finder.add(values[start : start + 5000], np.arange(start, start + 5000))
    found, peak = finder.finding(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.values["distance"] == 900_000 - 1234 and peak < values.nbytes / 8


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_patterns_are_counted_as_a_plain_loop_counts_them(bits):
    values, length = np.random.default_rng(0).integers(2**bits, size=300).tolist(), 16 // bits
    runs = ("".join(map(str, values[k : k + length])) for k in range(301 - length))
    expected = np.bincount([int(run, 2**bits) for run in runs], minlength=2 ** (bits * length))
    assert (pattern_counts(np.array(values, np.uint8), bits) == expected).all()


def test_the_register_is_the_shortest_that_a_search_finds():
    def fits(bits, taps):
        return all(
            bits[k] == sum(tap * bits[k - 1 - j] for j, tap in enumerate(taps)) % 2
            for k in range(len(taps), len(bits))
        )

    for bits in itertools.product((0, 1), repeat=7):
        registers = (taps for n in range(8) for taps in itertools.product((0, 1), repeat=n))
        assert register_length(bits) == len(next(taps for taps in registers if fits(bits, taps)))
    assert register_length(prbs(31, 28, 200).tolist()) == 31
