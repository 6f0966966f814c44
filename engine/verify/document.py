"""The exported file: what it states, and the receiver's rule that gives its integers meaning."""

import math
from typing import Annotated, Final, Literal

from pydantic import BeforeValidator, Field, StrictBool, StrictInt

from engine.model.record import Record
from engine.model.scenario import Scenario, Strategy

FORMAT: Final = "qkdgui-export"
FORMAT_VERSION: Final = 2
#: The rotation's coefficients are at most 2³⁰, so that no 32-bit sample overflows 64 bits.
ROTATION_SCALE = 2**30
#: `guard_slope` is tan Δa in units of 2⁻¹⁶.
SLOPE_SCALE = 2**16
DISCARD = -1
#: A ring of test cells is whole, or cut into this many equal sectors of |arg y|.
SECTORS = 8
MAX_CELLS = 1024


def _whole(value: object) -> object:
    """JSON does not tell 8.0 from 8. Past 2⁵³, a writer of doubles may have lost digits."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value


_WHOLE = BeforeValidator(_whole)
Whole = Annotated[StrictInt, _WHOLE]
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
Share = Annotated[float, Field(strict=True, gt=0, lt=1)]
Coefficient = Annotated[StrictInt, Field(ge=-ROTATION_SCALE, le=ROTATION_SCALE), _WHOLE]
Level = Annotated[StrictInt, Field(ge=0, lt=2**62), _WHOLE]
Sample = Annotated[StrictInt, Field(ge=-(2**31), lt=2**31), _WHOLE]
#: Below two counts the samples are no Gaussian any more; above 10⁷ they do not fit 32 bits.
MAX_SHOT_SIGMA = 1e7
ShotSigma = Annotated[float, Field(ge=2, le=MAX_SHOT_SIGMA)]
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
    key_length: Whole | None = Field(
        default=None, description="With a block: the planned bits. It never sizes a real key."
    )


class Alice(Record):
    """What the source is set to. `inputs.alpha` differs from it in a worst case."""

    alpha: Number
    photons: Number = Field(description="alpha^2, per symbol at the channel input.")
    modulation_variance: Number = Field(description="V_A = 2 alpha^2, in SNU.")


class WorstCase(Record):
    """What was measured. `inputs` is the point within these errors that has the least key."""

    central: dict[str, Number]
    plus_minus: dict[str, Positive]


class Block(Record):
    """The score table, which turns a block's counts into its key length."""

    length: Whole = Field(description="n, the symbols that make one key, without pilots.")
    test_fraction: Share
    renyi_s: Annotated[float, Field(strict=True, gt=0, le=0.1)]
    epsilon: Share
    cells: tuple[tuple[Number, Number | None, Number, Number], ...] = Field(
        min_length=1,
        max_length=MAX_CELLS,
        description="[r_from, r_to, angle_from, angle_to], in natural units and in |arg y|. An "
        "infinite radius is null, and inf in TOML.",
    )
    scores: tuple[Number, ...] = Field(description="In bits, one for each cell.")
    discarded_score: Number
    kept_score: Number


class SymbolLayout(Record):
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


class CellRule(Record):
    """The integers that give a test symbol its cell."""

    ring_radii_squared: tuple[Level, ...] = Field(description="Where each ring begins.")
    first_cells: tuple[Whole, ...] = Field(description="Of each ring, then the number of cells.")
    sector_edges: tuple[tuple[Coefficient, Coefficient], ...] = Field(
        description="[cos, sin] of phase_offset + m pi/8, for m from 0 to 3."
    )
    rule: tuple[str, ...] = Field(description="The rule, in words.")
    test_vectors: tuple[tuple[Sample, Sample, Whole, Whole], ...] = Field(
        description="[I, Q, x, cell] on both sides of each border; x is Alice's symbol."
    )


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
    cells: CellRule | None = Field(default=None, description="With a block.")


class Tail(Record):
    """The constants of the bound beyond the cutoff; see docs/finite-size.md."""

    mu: Positive
    zeta: Positive
    u: Share
    t: Positive


class StoredCertificate(Record):
    """The certificate (L, y); see docs/verification.md."""

    pass_constraint: StrictBool
    multipliers: tuple[Number, ...]
    factors: tuple[tuple[tuple[Number, ...], ...], ...]
    tail: Tail | None = Field(default=None, description="With a block.")
    vacuum_factor: Share | None = Field(
        default=None,
        description="With inputs.vacuum_samples: the vacuum's variance is at least this share of "
        "the measured one.",
    )


class Document(Record):
    """Postselection settings for a CV-QKD receiver, with their certified key rate."""

    format: Literal["qkdgui-export"]
    format_version: Literal[1, 2]
    software: str
    created: str = Field(description="UTC, ISO 8601.")
    simulated: StrictBool = Field(default=False, description="Whether it rests on simulated data.")
    result: Result
    assumptions: tuple[str, ...]
    not_modelled: tuple[str, ...]
    warnings: tuple[str, ...]
    inputs: Scenario
    worst_case: WorstCase | None = Field(default=None, description="Absent without a plus-minus.")
    alice: Alice | None = None
    conventions: dict[str, str]
    constellation: SymbolLayout
    thresholds: Thresholds
    receiver: Receiver | None = Field(default=None, description="Absent without a shot sigma.")
    block: Block | None = Field(default=None, description="Absent for infinite blocks.")
    certificate: StoredCertificate | None = Field(
        default=None, description="Absent for the closed form."
    )

    @property
    def nominal(self) -> Scenario:
        """The inputs with the central values, which are what the bench is set to."""
        return self.inputs.replace(**self.worst_case.central) if self.worst_case else self.inputs


def alice(alpha: float) -> Alice:
    """An amplitude in the three ways that labs state it."""
    return Alice(alpha=alpha, photons=alpha * alpha, modulation_variance=2 * alpha * alpha)


def constellation(states: Literal[4, 8], phase_offset: float) -> SymbolLayout:
    """The symbols in order, with labels that differ in one bit between neighbours."""
    return SymbolLayout(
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


Constellation = SymbolLayout
