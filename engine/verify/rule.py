"""The receiver's rules. They are exact for all 32-bit samples, as the key maps are."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.model.errors import InputError
from engine.verify.document import DISCARD, SECTORS, Receiver
from engine.verify.value_types import SLOPE_SCALE

Integers = NDArray[np.int64]


def key_symbol(receiver: Receiver, states: int, i: int, q: int) -> int:
    """The receiver's rule, in exact integers: the symbol of the sample (I, Q), or DISCARD."""
    if i * i + q * q < receiver.min_radius_squared:
        return DISCARD
    u = receiver.rotation_cos * i + receiver.rotation_sin * q
    v = receiver.rotation_cos * q - receiver.rotation_sin * i
    symbol = 0
    while u < 0 or v < 0 or (u == 0 and v > 0):
        u, v, symbol = v, -u, symbol + 1
    if states == 8:
        symbol *= 2
        if v >= u > 0:
            symbol += 1
    low, high = sorted((u, v))
    edges = [(low, high)] if states == 4 else [(low, high), (high - low, high + low)]
    slope = receiver.guard_slope
    guarded = slope > 0 and any(off * SLOPE_SCALE <= slope * along for off, along in edges)
    return DISCARD if guarded or low < receiver.min_distance else symbol


def key_symbols(receiver: Receiver, states: int, i: ArrayLike, q: ArrayLike) -> NDArray[np.int8]:
    """The symbol of each sample (I, Q) in whole counts, or DISCARD."""
    i, q = np.asarray(i, np.int64), np.asarray(q, np.int64)
    u, v = _rotated((receiver.rotation_cos, receiver.rotation_sin), i, q)
    symbols = _quarter_turns(u, v)
    discard = i * i < receiver.min_radius_squared - q * q
    if states == 4 and not (receiver.min_distance or receiver.guard_slope):
        return np.where(discard, np.int8(DISCARD), symbols)
    u, v = np.abs(u), np.abs(v)
    if states == 8:
        symbols = 2 * symbols + (np.where(symbols & 1, u >= v, v >= u) & (u + v > 0))
    low, high = np.minimum(u, v), np.maximum(u, v)
    discard |= low < receiver.min_distance
    if receiver.guard_slope:
        discard |= _in_guard(receiver.guard_slope, low, high)
        if states == 8:
            discard |= _in_guard(receiver.guard_slope, high - low, high + low)
    return np.where(discard, np.int8(DISCARD), symbols)


def key_grades(receiver: Receiver, states: int, i: ArrayLike, q: ArrayLike) -> NDArray[np.int8]:
    """The grade of each sample (I, Q) in whole counts, ring × slices + slice, or DISCARD."""
    i, q = np.asarray(i, np.int64), np.asarray(q, np.int64)
    symbols, rule = key_symbols(receiver, states, i, q), receiver.grades
    if rule is None or rule.slices * len(rule.ring_radii_squared) == 1:
        return np.minimum(symbols, np.int8(0))
    grades = _ring(rule.ring_radii_squared, i, q) * rule.slices
    turns, region = np.divmod(symbols, np.int8(states // 4))
    i, q = _turned_back(i, q, turns)
    sign, is_origin = 1 - 2 * (symbols & 1), (i | q) == 0
    edges = np.array(rule.slice_edges).reshape(states // 4, rule.slices, 2)
    for cos, sin in edges[:, 1:].transpose(1, 2, 0):
        grades += (sign * (cos[region] * q - sin[region] * i) >= 0) & ~is_origin
    return np.where(symbols == DISCARD, DISCARD, grades).astype(np.int8)


def cell_indices(
    receiver: Receiver, states: int, i: ArrayLike, q: ArrayLike, x: ArrayLike
) -> NDArray[np.int16]:
    """The cell of each test sample (I, Q), given Alice's symbol x from 0 to states − 1."""
    if (rule := receiver.cells) is None:
        raise InputError.of(
            "no-score-table", "has no test cells; export with a block length", "export"
        )
    i, q, x = np.asarray(i, np.int64), np.asarray(q, np.int64), np.asarray(x, np.int64)
    ring = _ring(rule.ring_radii_squared, i, q)
    turns = _quarter_turns(*_rotated(rule.sector_edges[0], i, q))
    i, q = _turned_back(i, q, turns)
    place = 4 * turns + sum(cos * q >= sin * i for cos, sin in rule.sector_edges[1:])
    place = (place - x * (2 * SECTORS // states)) % (2 * SECTORS)
    sector = np.where((i | q) != 0, np.minimum(place, 2 * SECTORS - 1 - place), 0)
    first = np.array(rule.first_cells)
    return np.minimum(first[ring] + sector, first[ring + 1] - 1).astype(np.int16)


def _ring(radii_squared: tuple[int, ...], i: Integers, q: Integers) -> Integers:
    """The last ring that begins at or below each sample."""
    squares = (i * i).astype(np.uint64) + (q * q).astype(np.uint64)
    return np.searchsorted(np.array(radii_squared, np.uint64), squares, "right") - 1


def _turned_back(i: Integers, q: Integers, turns: NDArray[np.int8]) -> tuple[Integers, Integers]:
    """(I, Q) after this many clockwise quarter turns."""
    sign = 1 - (turns & 2)
    return sign * np.where(turns & 1, q, i), sign * np.where(turns & 1, -i, q)


def _rotated(direction: tuple[int, int], i: Integers, q: Integers) -> tuple[Integers, Integers]:
    cos, sin = direction
    return cos * i + sin * q, cos * q - sin * i


def _quarter_turns(u: Integers, v: Integers) -> NDArray[np.int8]:
    """How often (u, v) must become (v, −u) until u > 0 and v ≥ 0. The origin needs no turn."""
    lower = (v < 0) | ((v == 0) & (u < 0))
    left = (u < 0) | ((u == 0) & (v > 0))
    return 2 * lower.astype(np.int8) + (lower ^ left)


def _in_guard(slope: int, off: Integers, along: Integers) -> NDArray[np.bool_]:
    """65536 · off ≤ slope · along, in two halves so that nothing overflows."""
    return off <= slope * (along >> 16) + ((slope * (along & 0xFFFF)) >> 16)
