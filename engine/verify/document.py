"""The exported file: what it states, and the receiver's rule that gives its integers meaning."""

import math
from typing import Annotated, Final, Literal

from pydantic import BeforeValidator, Field, StrictBool, StrictInt

from engine.model.record import Record
from engine.model.scenario import Scenario, Strategy

FORMAT: Final = "qkdgui-export"
FORMAT_VERSION: Final = 1
#: The rotation's coefficients are at most 2³⁰, so that no 32-bit sample overflows 64 bits.
ROTATION_SCALE = 2**30
#: `guard_slope` is tan Δa in units of 2⁻¹⁶.
SLOPE_SCALE = 2**16
DISCARD = -1


def _whole(value: object) -> object:
    """JSON does not tell 8.0 from 8. Past 2⁵³, a writer of doubles may have lost digits."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value


_WHOLE = BeforeValidator(_whole)
Whole = Annotated[StrictInt, _WHOLE]
Number = Annotated[float, Field(strict=True)]
Coefficient = Annotated[StrictInt, Field(ge=-ROTATION_SCALE, le=ROTATION_SCALE), _WHOLE]
Level = Annotated[StrictInt, Field(ge=0, lt=2**62), _WHOLE]
Sample = Annotated[StrictInt, Field(ge=-(2**31), lt=2**31), _WHOLE]
#: Below two counts the samples are no Gaussian any more; above 10⁷ they do not fit 32 bits.
ShotSigma = Annotated[float, Field(ge=2, le=1e7)]
PhaseOffset = Annotated[float, Field(ge=-math.tau, le=math.tau)]


class Result(Record):
    """The certified rate, for the thresholds exactly as this file gives them."""

    key_rate: Number = Field(gt=0, description="Lower bound, in bits per sent symbol.")
    bits_per_second: Number = Field(gt=0, description="key_rate times inputs.symbol_rate.")
    p_pass: Number = Field(description="Share of the symbols that is kept.")
    leakage: Number = Field(description="Bits spent on error correction per kept symbol.")
    cutoff: Whole | None = Field(default=None, description="Absent for the closed form.")
    weight: Number | None = Field(default=None, description="cutoff-free: weight W beyond it.")
    correction: Number | None = Field(default=None, description="cutoff-free: bits paid for W.")
    solver: str


class Constellation(Record):
    """Symbol k is sent at phase_offset + 2πk/states, counted from I towards Q."""

    states: Literal[4, 8]
    phase_offset: PhaseOffset = Field(description="Angle of symbol 0, in radians.")
    angles: tuple[Number, ...] = Field(description="Of each symbol, in radians.")
    bits: tuple[str, ...] = Field(description="Gray label of each symbol.")


class Distances(Record):
    """The radial and the cross threshold on one scale. 0 is off."""

    delta_r: Number
    delta_c: Number


class Thresholds(Record):
    """The certified thresholds on each scale."""

    strategy: Strategy
    delta_a: Number = Field(description="In radians, on every scale. 0 is off.")
    natural: Distances
    snu: Distances
    counts: Distances | None = None


class Receiver(Record):
    """The integers that firmware compares with."""

    shot_sigma: ShotSigma = Field(description="Shot noise's standard deviation, in counts.")
    rotation_cos: Coefficient
    rotation_sin: Coefficient
    min_radius_squared: Level
    min_distance: Level
    guard_slope: Annotated[StrictInt, Field(ge=0, lt=SLOPE_SCALE), _WHOLE]
    rule: tuple[str, ...] = Field(default=(), description="The rule, in words.")
    test_vectors: tuple[tuple[Sample, Sample, Whole], ...] = Field(
        default=(), description="[I, Q, symbol] on both sides of each boundary; -1 is a discard."
    )


class Proof(Record):
    """The certificate (L, y); see docs/verification.md."""

    pass_constraint: StrictBool
    multipliers: tuple[Number, ...]
    factors: tuple[tuple[tuple[Number, ...], ...], ...]


class Document(Record):
    """Postselection settings for a CV-QKD receiver, with their certified key rate."""

    format: Literal["qkdgui-export"]
    format_version: Literal[1]
    software: str
    created: str = Field(description="UTC, ISO 8601.")
    result: Result
    assumptions: tuple[str, ...]
    not_modelled: tuple[str, ...]
    warnings: tuple[str, ...]
    inputs: Scenario
    conventions: dict[str, str]
    constellation: Constellation
    thresholds: Thresholds
    receiver: Receiver | None = Field(default=None, description="Absent without a shot sigma.")
    certificate: Proof | None = Field(default=None, description="Absent for the closed form.")


def constellation(states: Literal[4, 8], phase_offset: float) -> Constellation:
    """The symbols in order, with labels that differ in one bit between neighbours."""
    return Constellation(
        states=states,
        phase_offset=phase_offset,
        angles=tuple(phase_offset + math.tau * k / states for k in range(states)),
        bits=tuple(f"{k ^ (k >> 1):0{states.bit_length() - 1}b}" for k in range(states)),
    )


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
