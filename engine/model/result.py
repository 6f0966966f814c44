"""A key rate with its bounds, its assumptions and its proof."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, InstanceOf
from pydantic.json_schema import SkipJsonSchema

from engine.model.errors import QkdError, with_field
from engine.model.record import Record, StoredNotice, WithNotices
from engine.model.requirements import Attacks, attacks_of
from engine.model.scenario import MIN_BLOCK, Scenario, Strategy
from engine.model.search import SETTINGS

Array = NDArray[np.float64]
PASS_RATE = "pass rate"


@dataclass(frozen=True, eq=False)
class Certificate:
    """The pair (L, y) that proves a lower bound; see docs/method.md."""

    #: L, lower triangular, of shape (states, cutoff + 1, cutoff + 1). L Lᵀ is also the attack.
    #: Where far noise is allowed for (docs/method.md), it may have less than the measured variance
    #: in each quadrature; the multipliers of ⟨sᵀs⟩ and ⟨s² + sᵀ²⟩ then meet y₁ + 2|y₂| ≤ 0.
    factors: Array
    #: y, one for each constraint.
    multipliers: Array
    #: The optional parts that the problem had, by name.
    terms: frozenset[str] = frozenset()

    @property
    def pass_constraint(self) -> bool:
        """Whether the pass rate is among the constraints."""
        return PASS_RATE in self.terms


#: (r_from, r_to, angle_from, angle_to), in natural units and in |arg y|. None is infinite.
Cell = tuple[float, float | None, float, float]


@dataclass(frozen=True, eq=False)
class ScoreTable:
    """What each announcement adds to a block's key length, in bits; see docs/finite-size.md.

    It is valid as it stands: with the result's certificate (L, y), the minimum m is at least 0.
    """

    #: From the centre outwards, and by rising angle within a ring.
    cells: tuple[Cell, ...]
    scores: Array
    discarded_score: float
    #: Of a kept symbol in each ring, from the inside out. Hard decisions have one ring.
    ring_scores: tuple[float, ...]
    #: The constants μ, ζ, u and t of the bound beyond the cutoff.
    mu: float
    zeta: float
    u: float
    t: float
    #: The true vacuum variance is at least this share of the measured one. 1 if that is exact.
    vacuum_factor: float = 1.0

    @property
    def kept_score(self) -> float:
        """The score of a kept symbol, with hard decisions."""
        (score,) = self.ring_scores
        return score


class MeasuredVacuum(Record):
    """The vacuum as it was measured beside one block."""

    #: V̂, per quadrature and dither included, divided by the export's σ². 1 + ν_el is expected.
    variance: float = Field(gt=0)
    #: M, the number of values, I and Q counted apart.
    samples: int = Field(ge=MIN_BLOCK, le=10**18)


class Decoder(Record):
    """What a result asks of the error-correcting code. Rates are per raw key bit."""

    #: I(X:Z | grade) / log₂N over the kept symbols.
    capacity: float
    #: The scenario's, or else β × capacity.
    code_rate: float
    #: code_rate / capacity. The code decodes only if this is at most β.
    efficiency: float
    #: Of the Gray-coded raw key, against Alice's symbol.
    bit_error_rate: float
    #: Of the binary-input Gaussian channel with this capacity, as a ratio and not in dB.
    snr: float
    raw_bits_per_second: float
    #: The capacity if a symbol's bits are decoded apart, as a binary code does from the LLRs.
    bitwise_capacity: float

    @property
    def snr_db(self) -> float:
        """`snr` in dB, which is −∞ without any capacity."""
        return 10 * math.log10(self.snr) if self.snr > 0 else -math.inf


class KeyRate(WithNotices):
    """The answer for one scenario. Rates are in bits per sent symbol, pilots included.

    Check `has_secure_key` before using `key_rate` or `bits_per_second`. `notices` holds the
    warnings, and `assumptions` says what the rate rests on.

    >>> from engine import Scenario, key_rate
    >>> result = key_rate(Scenario(length_km=50, xi=0.01, alpha=0.7))
    >>> result.has_secure_key, result.attacks, result.gap < 1e-9
    (True, 'collective', True)
    """

    scenario: Scenario
    #: Signed. The true rate under `assumptions` is at least this.
    lower_bound: float
    #: The rate that the best attack found would leave.
    upper_bound: float
    #: False under `published`, and for a cutoff that is plainly too small.
    is_secure_bound: bool
    p_pass: float
    #: Bits spent on error correction per kept symbol.
    leakage: float
    #: The cutoff used; None for the closed form, which needs none.
    cutoff: int | None
    #: What produced the lower bound, such as "Newton" or "Frank-Wolfe (Clarabel)".
    solver: str
    iterations: int
    seconds: float
    assumptions: tuple[str, ...]
    #: None only in a result that an earlier release stored.
    decoder: Decoder | None = None
    #: `cutoff-free` only: the weight W beyond the cutoff, and the bits subtracted for it.
    weight: float | None = None
    correction: float | None = None
    #: With a block length: the bits that a block is expected to give, and the γ and s used.
    key_length: int | None = None
    test_fraction: float | None = None
    renyi_s: float | None = None
    #: With a block length. It is not serialised with the other fields.
    table: SkipJsonSchema[InstanceOf[ScoreTable] | None] = Field(
        default=None, exclude=True, repr=False
    )
    #: None for the closed form. It is not serialised with the other fields.
    certificate: SkipJsonSchema[InstanceOf[Certificate] | None] = Field(
        default=None, exclude=True, repr=False
    )

    @property
    def key_rate(self) -> float:
        """The lower bound, or 0 when there is no key."""
        return max(self.lower_bound, 0.0)

    @property
    def has_secure_key(self) -> bool:
        """Whether this result may be called a secure key rate, and exported."""
        return self.is_secure_bound and self.lower_bound > 0

    @property
    def gap(self) -> float:
        """How far the lower bound can be from the exact solution."""
        return self.upper_bound - self.lower_bound

    @property
    def bits_per_second(self) -> float:
        """The key rate at the scenario's symbol rate, less the time for vacuum samples."""
        return self.key_rate * self.scenario.sent_per_second

    @property
    def attacks(self) -> Attacks:
        """What the key is secure against: `general` for a block, and else `collective`."""
        return attacks_of(self.scenario)

    def summary(self) -> dict[str, Any]:
        """The keys that `qkdplan rate --json` prints."""
        block_length = self.scenario.block_length
        return {
            "key_rate": self.key_rate,
            "bits_per_second": self.bits_per_second,
            "gap": self.gap,
            "accounting": self.scenario.accounting,
            "attacks": self.attacks,
            "strategy": self.scenario.strategy,
            "block_length": block_length,
            "epsilon": block_length and self.scenario.epsilon,
            **{name: getattr(self.scenario, name) for name in SETTINGS},
            **self.model_dump(mode="json"),
        }


def relative_gain(result: KeyRate | None, baseline: KeyRate | None) -> float | None:
    """The share by which `result` has more key than `baseline`. None if the baseline has none."""
    if result is None or baseline is None or baseline.key_rate == 0:
        return None
    return result.key_rate / baseline.key_rate - 1


class Optimum(Record):
    """The best settings found, and the best of each strategy that was compared.

    Attributes:
        result: The checked rate at the best settings.
        candidates: The best result of each strategy. It may be that of a simpler strategy.
        settings: The user's link with the best settings. `result.scenario` differs from it only
            for a worst case.

    >>> from engine import Scenario, Search, optimize
    >>> best = optimize(Scenario(length_km=50, xi=0.01), Search(strategy="radial"))
    >>> best.settings.delta_r > 0, best.result.has_secure_key
    (True, True)
    """

    result: KeyRate
    candidates: dict[Strategy, KeyRate]
    settings: Scenario

    @property
    def gain(self) -> float | None:
        """The relative gain over no postselection. None if there is no key without it."""
        return relative_gain(self.result, self.candidates.get("none"))


class Outcome(Record):
    """One point of a sweep or a table: a result, or the reason why there is none.

    >>> from engine import Scenario, sweep
    >>> [point] = sweep(Scenario(length_km=50, xi=0.01), "delta_r", [9])
    >>> point.result, point.failure.code
    (None, 'discards-everything')
    """

    index: int
    #: The swept parameters' values at this point.
    values: dict[str, float] = Field(default_factory=dict)
    result: KeyRate | None = None
    #: Why there is no result, as a sentence and as an object.
    error: str | None = None
    failure: StoredNotice | None = None

    @classmethod
    def failed(cls, index: int, values: dict[str, float], error: QkdError) -> Self:
        """The point that `error` stopped."""
        return cls(index=index, values=values, error=str(error), failure=with_field(error))
