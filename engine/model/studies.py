"""Results of the planning studies. A study that is still running leaves its later parts empty."""

from typing import Literal

from pydantic import Field

from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.record import Record
from engine.model.result import KeyRate, Optimum, Outcome

_LOSS_WORDS = {
    "beta": "reconciliation efficiency β",
    "code_rate": "code rate below β × capacity",
    "frame_error_rate": "failed frames",
    "tests": "test symbols",
    "statistics": "estimating from a finite sample",
    "hashing": "privacy amplification and check hash",
    "vacuum_samples": "finite vacuum samples",
    "vacuum_margin": "vacuum margin",
    "adc_sigma": "dither and rounding",
    "pilot_fraction": "pilots",
    "vacuum_time": "time for vacuum samples",
}


def input_symbol(name: str) -> str:
    """A scenario field's symbol, or its label if it has none."""
    return PARAMETERS[name].symbol or PARAMETERS[name].label.lower()


def loss_words(cause: str) -> str:
    """A cause in `KeyBudget.losses`, in words."""
    return _LOSS_WORDS.get(cause) or f"± of {input_symbol(cause.removesuffix('_pm'))}"


def loss_label(cause: str) -> str:
    """`loss_words`, as a heading."""
    words = loss_words(cause)
    return words[0].upper() + words[1:]


class PassRateCurve(Record):
    """Rate against pass rate for one strategy, with three marked points.

    Attributes:
        points: In order of falling pass rate, from no postselection.
        maximum: None when no threshold gives key.
        break_even: The strongest postselection that gives as much as no postselection. None if
            there is no key without postselection.
        chosen: The point at the pass rate that was asked for.

    >>> from engine import Scenario, pass_rate_curve
    >>> curve = pass_rate_curve(Scenario(length_km=50, xi=0), points=3)
    >>> curve.break_even.p_pass < curve.maximum.p_pass < 1
    True
    """

    points: tuple[KeyRate, ...]
    maximum: KeyRate | None
    break_even: KeyRate | None
    chosen: KeyRate


class Limit(Record):
    """The longest link or the highest excess noise that still gives the wanted rate.

    Attributes:
        parameter: What was raised.
        wanted_rate: In bits per sent symbol. 0 asks for any key.
        value: In km or SNU. None when even 0 does not give the rate.
        result: The checked result at `value`.
        open_ended: True when the search ended at the top of its range, so that the limit lies
            further out.

    >>> from engine import Scenario, limit
    >>> limit(Scenario(length_km=50, xi=0), "length_km").open_ended
    True
    """

    parameter: Literal["length_km", "xi"]
    wanted_rate: float
    value: float | None
    result: KeyRate | None
    open_ended: bool = False


class LimitStudy(Record):
    """Both limits of a link, and the frontier between them."""

    noisiest: Limit
    longest: Limit | None = None
    #: The results at the highest excess noise, by rising length.
    frontier: tuple[KeyRate, ...] = ()


class Sensitivity(Record):
    """How the signed rate depends on one measured value, with the settings held.

    Attributes:
        parameter: The value's name.
        tolerance: Its ±, in its own unit.
        slope: In bits per sent symbol per unit of the value.
        rate_below: The rate at value − tolerance, which stops at the end of its range.
        rate_above: The rate at value + tolerance, likewise.
        rate_unknown: For a block's η_d, ν_el or α: the rate when the value is only known to lie
            within its ±. That costs far more than knowing that it is a little worse.

    >>> from engine import Scenario, sensitivities
    >>> [length] = sensitivities(Scenario(length_km=50, xi=0), {"length_km": 1})
    >>> length.slope < 0
    True
    """

    parameter: str
    tolerance: float
    slope: float
    rate_below: float
    rate_above: float
    rate_unknown: float | None = None


class ShortestBlock(Record):
    """The shortest block that gives any key.

    Attributes:
        block_length: In symbols. None when no length was found that does.
        seconds: The time that it takes, with its pilots and its vacuum samples.
        result: The checked result at that length.
        is_optimised: Whether the settings were searched, and not held.
        is_conclusive: False if no length was found, but a tighter proof might find one.

    >>> ShortestBlock(block_length=None, seconds=None, result=None).notice.code
    'no-block-length'
    """

    block_length: int | None
    seconds: float | None
    result: KeyRate | None
    is_optimised: bool = False
    is_conclusive: bool = True

    @property
    def notice(self) -> Notice:
        """The answer as a sentence."""
        settings = "With the best settings, " if self.is_optimised else "With these settings, "
        if self.block_length is not None:
            template = settings + (
                "a block of about {value:number} symbols would give key ({seconds:.3g} s)."
            )
            values = {"value": self.block_length, "seconds": self.seconds}
            return Notice("shortest-block", "block_length", values, template)
        if self.is_conclusive:
            template = settings + "no block length would give key."
            return Notice.of("no-block-length", template, "block_length")
        template = "No block length with key was found, but the proof is loose for this link."
        return Notice.of("block-length-not-found", template, "block_length")


class BlockStudy(Record):
    """The rate against the block length."""

    #: By rising `values["block_length"]`, with the points that failed.
    points: tuple[Outcome, ...] = ()
    infinite: Outcome | None = None
    shortest: ShortestBlock | None = None


class DistanceStudy(Record):
    """The rate against the link's length."""

    #: By strategy, or under `held`. Each is by rising `values["length_km"]`, with failed points.
    curves: dict[str, tuple[Outcome, ...]] = Field(default_factory=dict)
    #: `length_km` and the finite `reference_rates` there. None is a secure rate of this system.
    references: tuple[dict[str, float], ...] = ()

    @property
    def longest(self) -> KeyRate | None:
        """The best result at the greatest of these lengths that has key."""
        results = (point.result for curve in self.curves.values() for point in curve)
        return max(
            (result for result in results if result and result.lower_bound > 0),
            key=lambda result: (result.scenario.length_km, result.lower_bound),
            default=None,
        )


class KeyBudget(Record):
    """Where the key went, in bits per sent symbol. It is added up in two ways.

    Attributes:
        ideal: The rate of infinite blocks at the same settings and the central values, with ideal
            reconciliation and no pilots. `ideal` less all `losses` is `net`.
        losses: By cause: `beta`, `code_rate`, `frame_error_rate`, `tests`, `statistics`,
            `hashing`, `NAME_pm` for each ±, `vacuum_samples`, `vacuum_margin`, `adc_sigma`,
            `pilot_fraction` and `vacuum_time`. A cause that costs nothing is left out.
        net: What is left. Times the symbol rate it is the key in bit/s. Without key it is the
            shortfall, and negative.
        start: What Eve does not know of the kept symbols, for infinite blocks. `start` less all
            `parts` is `rate`.
        parts: By cause: tests, statistics, error correction, privacy amplification, calibration,
            pilots, and dither if there is any.
        calibration: The part "calibration", by the scenario's field that costs it.
        rate: The signed lower bound.

    >>> from engine import Scenario, key_budget, key_rate
    >>> budget = key_budget(key_rate(Scenario(length_km=25, xi=0.01, block_length=1e9)))
    >>> list(budget.losses)
    ['beta', 'tests', 'statistics', 'hashing']
    """

    start: float
    parts: dict[str, float]
    calibration: dict[str, float]
    rate: float
    ideal: float = 0.0
    losses: dict[str, float] = Field(default_factory=dict)
    net: float = 0.0


class ToleranceStudy(Record):
    """What the ± of the measured values do to the rate."""

    #: At the central values.
    nominal: KeyRate
    tolerances: dict[str, float]
    #: True if no ± was given. `tolerances` are then examples, and there is no worst case.
    is_example: bool = False
    sensitivities: tuple[Sensitivity, ...] = ()
    #: At the settings of `nominal`, with its budget.
    worst_case: KeyRate | None = None
    budget: KeyBudget | None = None
    #: The settings whose worst case is highest. It is never below `worst_case`.
    robust: Optimum | None = None
