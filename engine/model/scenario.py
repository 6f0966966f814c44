"""One link, detector and protocol. Each parameter's unit, range and help are declared here."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from engine.model.accountings import (
    ACCOUNTINGS,
    BLOCK_ACCOUNTING,
    BLOCK_FIELDS,
    DEFAULT_ACCOUNTING,
    Accounting,
    Traits,
)
from engine.model.checks import conflict
from engine.model.errors import InputError
from engine.model.record import Record

SdpSolver = Literal["auto", "clarabel", "mosek"]
Strategy = Literal["none", "radial", "cross", "radial-angular"]

#: The thresholds that each strategy uses, simplest strategy first.
STRATEGY_THRESHOLDS: dict[Strategy, tuple[str, ...]] = {
    "none": (),
    "radial": ("delta_r",),
    "cross": ("delta_c",),
    "radial-angular": ("delta_r", "delta_a"),
}
THRESHOLDS = ("delta_r", "delta_a", "delta_c")
MIN_CUTOFF = 2
#: By number of states. Time grows as the sixth power of the cutoff, and memory as the fourth.
MAX_CUTOFF = {4: 40, 8: 32}
MAX_LOSS_DB = 100.0
MIN_BLOCK, MAX_BLOCK = 10**3, 10**15
#: Soft decisions have at most this many rings, and at most this many slices.
MAX_GRADES = 8
#: The default numbers of rings, and of slices around the whole circle.
DEFAULT_RINGS, DEFAULT_SECTORS = 4, 16
#: The rings divide this radius into equal parts. It is in natural units.
GRADED_RADIUS = 2.0
#: A dithering receiver adds noise of this standard deviation, in steps of its converter, and then
#: decides on a grid with this many counts to the step.
DITHER_STEPS, COUNTS_PER_STEP = 2, 256
F_IS_NOT_BETA = (
    "The error-correction inefficiency f (f_EC) is the leakage over H(Z|X), and is at least 1. "
    "β is the share of the mutual information that is recovered: β = (H(Z) − f H(Z|X)) / I(X:Z). "
    "It is not 1/f, and on a noisy link f = 1.16 leaves nothing."
)
_WHOLE_NUMBERS = {
    "states": "4 or 8",
    "cutoff": "auto or a whole number",
    "block_length": "a whole number of symbols",
    "vacuum_samples": "a whole number",
    "rings": "a whole number",
    "slices": "a whole number",
}


def _about(label: str, symbol: str, unit: str, **limits: Any) -> Any:
    return Field(title=label, json_schema_extra={"symbol": symbol, "unit": unit}, **limits)


def _help(text: str) -> Any:
    return Field(description=text)


_WORDS_FOR_INFINITY = ("inf", "infinite", "infinity", "∞")
#: For each field that may be left out, the words that say so.
ABSENT_WORDS = {
    "block_length": _WORDS_FOR_INFINITY,
    "vacuum_samples": _WORDS_FOR_INFINITY,
    "test_fraction": ("auto",),
    "renyi_s": ("auto",),
    "rings": ("auto",),
    "slices": ("auto",),
    "code_rate": ("auto", "any"),
    "adc_sigma": ("none",),
}


def _is_absent(name: str, value: Any) -> bool:
    """Whether `value` is one of the ways to leave out a field that may be left out."""
    return name in ABSENT_WORDS and (
        value is None or str(value).strip().lower() in ABSENT_WORDS[name]
    )


def inefficiency_given(value: float) -> InputError:
    """The error for a β that looks like the error-correction inefficiency f."""
    template = "must be at most {high} (got {got:g}). " + F_IS_NOT_BETA
    return InputError.of("inefficiency-for-beta", template, "beta", high=1, got=value)


def needs_block_length(field: str) -> InputError:
    """The error for one of `BLOCK_FIELDS` that was set for infinite blocks."""
    template = "has no effect without a block length; give {@block_length}"
    return InputError.of("needs-block-length", template, field)


def _refuse_inefficiency(value: Any) -> None:
    """Discrete-variable papers quote the leakage f ≥ 1, which looks like a β."""
    try:
        looks_like_f = 1 < float(value) < 3
    except (TypeError, ValueError, OverflowError):
        return
    if looks_like_f:
        raise inefficiency_given(float(value))


class Scenario(Record):
    """Everything that a key rate depends on: the link, the detector and the protocol.

    Each field below has its unit, its range and its meaning; docs/units.md defines them. Only
    `length_km` (km) and `xi` (SNU at the channel input) are required. The defaults `eta_d=1` and
    `nu_el=0` are those of a perfect detector. A bad value raises `InputError`.

    >>> link = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04)
    >>> link.loss_db, link.replace(block_length=1e9).accounting
    (5.0, 'finite')
    """

    length_km: Annotated[
        float,
        _about("Link length", "L", "km", ge=0, le=500),
        _help("Length of the fibre between Alice and Bob."),
    ]
    xi: Annotated[
        float,
        _about("Excess noise", "ξ", "SNU", ge=0, le=1),
        _help("Excess noise referred to the channel input, in shot-noise units."),
    ]
    eta_d: Annotated[
        float,
        _about("Detector efficiency", "η_d", "", ge=0.01, le=1),
        _help("Efficiency of Bob's heterodyne detector, as a fraction."),
    ] = 1.0
    nu_el: Annotated[
        float,
        _about("Electronic noise", "ν_el", "SNU", ge=0, le=2),
        _help("Dark variance of one quadrature, divided by its shot-noise variance."),
    ] = 0.0
    attenuation_db_km: Annotated[
        float,
        _about("Attenuation", "", "dB/km", gt=0, le=10),
        _help("Loss of the fibre per kilometre."),
    ] = 0.2
    extra_loss_db: Annotated[
        float,
        _about("Fixed loss", "", "dB", ge=0, le=MAX_LOSS_DB),
        _help("Channel loss that does not grow with length, such as connectors."),
    ] = 0.0
    detector: Annotated[
        Literal["trusted", "untrusted"],
        _about("Detector", "", ""),
        _help(
            "A trusted detector's loss and noise are out of Eve's reach. An untrusted "
            "detector's are counted as hers."
        ),
    ] = "trusted"
    states: Annotated[
        Literal[4, 8],
        _about("States", "N", ""),
        _help("Number of coherent states: 4 for QPSK, 8 for 8PSK."),
    ] = 4
    alpha: Annotated[
        float,
        _about("Amplitude", "α", "", ge=0.05, le=3),
        _help("Amplitude of the coherent states at the channel input; α² photons per symbol."),
    ] = 0.7
    beta: Annotated[
        float,
        _about("Reconciliation efficiency", "β", "", gt=0, le=1),
        _help("Share of the mutual information that error correction recovers."),
    ] = 0.95
    symbol_rate: Annotated[
        float,
        _about("Symbol rate", "", "Bd", gt=0, le=1e13),
        _help("Symbols sent per second, with the pilots that the pilot fraction counts."),
    ] = 1e8
    frame_error_rate: Annotated[
        float,
        _about("Frame-error rate", "FER", "", ge=0, le=0.99),
        _help(
            "Share of the frames that error correction fails on. A failed frame is disclosed, so "
            "β becomes β (1 − FER)."
        ),
    ] = 0.0
    pilot_fraction: Annotated[
        float,
        _about("Pilot fraction", "", "", ge=0, le=0.99),
        _help("Share of the sent symbols that are pilots or other overhead, and carry no key."),
    ] = 0.0
    delta_r: Annotated[
        float,
        _about("Radial threshold", "Δr", "", ge=0, le=20),
        _help(
            "Discard outcomes y with |y| below this. Natural units: the vacuum has variance ½"
            " per quadrature."
        ),
    ] = 0.0
    delta_a: Annotated[
        float,
        _about("Angular threshold", "Δa", "rad", ge=0, le=math.pi),
        _help("Discard outcomes within this angle of a boundary between two symbols."),
    ] = 0.0
    delta_c: Annotated[
        float,
        _about("Cross threshold", "Δc", "", ge=0, le=20),
        _help(
            "QPSK only: discard outcomes within this distance of a boundary between two "
            "symbols. Natural units, as Δr."
        ),
    ] = 0.0
    accounting: Annotated[
        Accounting,
        _about("Accounting", "", ""),
        _help(
            "certified uses Bob's moments and pass rate; moments uses the moments alone; "
            "cutoff-free assumes no photon cutoff; published follows the paper and is no "
            "security bound. finite is for a real block, and a block length selects it."
        ),
    ] = DEFAULT_ACCOUNTING
    cutoff: Annotated[
        Literal["auto"] | int,
        _about("Photon cutoff", "Nc", ""),
        _help(
            "Most photons that Bob's state is given. auto raises it until the rate has converged."
        ),
    ] = "auto"
    fourth_moment: Annotated[
        float,
        _about("Fourth moment", "κ", "", ge=1, le=1e6),
        _help(
            "cutoff-free only: Bob's measured E|y − mean|⁴ / (E|y − mean|²)², which is 2 for "
            "Gaussian noise. Enter the top of its confidence interval."
        ),
    ] = 2.0
    method: Annotated[
        Literal["newton", "frank-wolfe"],
        _about("Method", "", ""),
        _help("How the attack is found. newton is fast and tight; frank-wolfe is the paper's."),
    ] = "newton"
    sdp_solver: Annotated[
        SdpSolver,
        _about("SDP solver", "", ""),
        _help("Solves Frank-Wolfe's linear steps. Clarabel stands in when MOSEK has no licence."),
    ] = "auto"
    block_length: Annotated[
        Annotated[int, Field(ge=MIN_BLOCK, le=MAX_BLOCK)] | None,
        _about("Block length", "n", "symbols"),
        _help("Symbols that make one key, without pilots. Infinite unless given."),
    ] = None
    epsilon: Annotated[
        float,
        _about("Security parameter", "ε", "", ge=1e-100, le=0.1),
        _help("With a block length: the chance that a block's key is not secret or not correct."),
    ] = 1e-10
    test_fraction: Annotated[
        Annotated[float, Field(ge=1e-6, le=0.99)] | None,
        _about("Test fraction", "γ", ""),
        _help("With a block length: the chance that a symbol is a test. Chosen unless given."),
    ] = None
    renyi_s: Annotated[
        Annotated[float, Field(ge=1e-12, le=0.1)] | None,
        _about("Rényi parameter", "s", ""),
        _help("With a block length: the entropy's order is 1/(1 − s). Chosen unless given."),
    ] = None
    eta_d_pm: Annotated[
        float,
        _about("± of the efficiency", "±η_d", "", ge=0, le=1),
        _help("With a block length: the proof covers every η_d within this of the stated one."),
    ] = 0.0
    nu_el_pm: Annotated[
        float,
        _about("± of the electronic noise", "±ν_el", "SNU", ge=0, le=0.5),
        _help("With a block length: the proof covers every ν_el within this of the stated one."),
    ] = 0.0
    alpha_pm: Annotated[
        float,
        _about("± of the amplitude", "±α", "", ge=0, le=1),
        _help("With a block length: the proof covers every source of up to α plus this."),
    ] = 0.0
    vacuum_samples: Annotated[
        Annotated[int, Field(ge=MIN_BLOCK, le=10**18)] | None,
        _about("Vacuum samples", "M", ""),
        _help(
            "With a block length: the number of values, I and Q counted apart, that gave the "
            "vacuum's variance. Unless it is given, a fixed calibration is assumed exact, and a "
            "calibration for each block takes twice the block length."
        ),
    ] = None
    vacuum_margin: Annotated[
        float,
        _about("Vacuum margin", "", "", ge=0, le=0.5),
        _help(
            "With a block length: the share by which the vacuum's variance may lie below its "
            "calibration, such as 0.05%. It must cover drift, ripple in the vacuum's spectrum, "
            "and noise that Eve may know."
        ),
    ] = 0.0
    calibration: Annotated[
        Literal["fixed", "each-block"],
        _about("Vacuum calibration", "", ""),
        _help(
            "With a block length: fixed uses one measurement of the vacuum for all blocks. "
            "each-block measures it beside every block, which takes time from the signal."
        ),
    ] = "fixed"
    adc_sigma: Annotated[
        Annotated[float, Field(ge=2, le=39000)] | None,
        _about("Converter's shot noise", "σ_ADC", "codes"),
        _help(
            "Only if the receiver decides directly on a converter's codes: the standard deviation "
            "of the shot noise alone, in codes. The receiver must then add dither. The electronic "
            "noise stays what was measured through the converter, without dither."
        ),
    ] = None
    decisions: Annotated[
        Literal["hard", "soft"],
        _about("Decisions", "", ""),
        _help(
            "With hard decisions Bob announces only which symbols he kept. With soft ones he also "
            "announces each one's grade of reliability, for a soft-input decoder."
        ),
    ] = "hard"
    rings: Annotated[
        Annotated[int, Field(ge=1, le=MAX_GRADES)] | None,
        _about("Rings", "J", ""),
        _help("Soft decisions: the rings of |y| that grade a symbol. 4 unless given."),
    ] = None
    slices: Annotated[
        Annotated[int, Field(ge=1, le=MAX_GRADES)] | None,
        _about("Slices", "m", ""),
        _help(
            "Soft decisions: the slices of equal angle in each key region. Unless given, 4 for "
            "QPSK and 2 for 8PSK."
        ),
    ] = None
    code_rate: Annotated[
        Annotated[float, Field(gt=0, lt=1)] | None,
        _about("Code rate", "R", ""),
        _help(
            "Rate of your error-correcting code, per raw key bit. It decodes only if it is at most "
            "β times the capacity. Unless it is given, a code of exactly that rate is assumed."
        ),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _select_accounting(cls, values: Any) -> Any:
        if isinstance(values, dict) and not _is_absent("block_length", values.get("block_length")):
            return {"accounting": BLOCK_ACCOUNTING} | values
        return values

    @field_validator("*", mode="before")
    @classmethod
    def _read_text(cls, value: Any, info: ValidationInfo) -> Any:
        """Accept whole numbers as text too, and never a truth value as a number."""
        name = str(info.field_name)
        if isinstance(value, bool):
            raise InputError.of("invalid-value", "must not be {got}", name, got=value)
        if _is_absent(name, value):
            return None
        if name == "beta":
            _refuse_inefficiency(value)
        if name not in _WHOLE_NUMBERS or (name, value) == ("cutoff", "auto"):
            return value
        try:
            if float(value).is_integer():
                return int(float(value))
        except (TypeError, ValueError, OverflowError):
            pass
        template = "must be " + _WHOLE_NUMBERS[name] + " (got {got})"
        raise InputError.of("invalid-value", template, name, got=f"{value!r:.60}")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.delta_c > 0 and self.states != 4:
            raise conflict("delta_c", "states", "cross-shaped postselection exists only for QPSK")
        if self.delta_c > 0 and (self.delta_r > 0 or self.delta_a > 0):
            other = "delta_r" if self.delta_r > 0 else "delta_a"
            raise conflict("delta_c", other, "cannot be combined with {@delta_r} or {@delta_a}")
        if self.delta_a >= math.pi / self.states:
            raise InputError.of(
                "discards-everything",
                "discards everything; it must be below π/{states} = {limit:.4f} rad (got {got:g})",
                "delta_a",
                states=self.states,
                limit=math.pi / self.states,
                got=self.delta_a,
            )
        if self.cutoff != "auto" and not MIN_CUTOFF <= self.cutoff <= MAX_CUTOFF[self.states]:
            raise InputError.of(
                "out-of-range",
                "must be auto or {low} to {high} for {constellation} (got {got})",
                "cutoff",
                low=MIN_CUTOFF,
                high=MAX_CUTOFF[self.states],
                constellation=self.constellation,
                got=self.cutoff,
            )
        if self.loss_db > MAX_LOSS_DB:
            template = "gives {got:g} dB of loss; the limit is {high:g} dB"
            raise InputError.of(
                "too-much-loss", template, "length_km", got=self.loss_db, high=MAX_LOSS_DB
            )
        return self

    @model_validator(mode="after")
    def _check_block(self) -> Self:
        if self.block_length is None and self.uses("block_length"):
            template = "is required for the accounting {accounting}"
            raise InputError.of(
                "missing-value", template, "block_length", accounting=self.accounting
            )
        if self.block_length is not None and not self.uses("block_length"):
            raise conflict(
                "block_length",
                "accounting",
                "cannot be combined with the accounting {accounting}, which is for infinite "
                "blocks; a block length selects " + BLOCK_ACCOUNTING,
                accounting=self.accounting,
            )
        for name, default in _BLOCK_DEFAULTS.items():
            if self.block_length is None and getattr(self, name) != default:
                raise needs_block_length(name)
        return self

    @model_validator(mode="after")
    def _check_decisions(self) -> Self:
        for name in _HARD_DECISIONS:
            if not self.is_soft and getattr(self, name) is not None:
                template = "has no effect with hard decisions; set {@decisions} to soft"
                raise InputError.of("needs-soft-decisions", template, name)
        for name in ("delta_a", "delta_c"):
            if self.is_soft and getattr(self, name) > 0:
                raise conflict(
                    name,
                    "decisions",
                    "cannot be combined with soft decisions ({@decisions}), which take only the "
                    "radial threshold",
                )
        if self.is_soft and not self.traits.takes_soft_decisions:
            raise conflict(
                "accounting",
                "decisions",
                "{accounting} cannot be combined with soft decisions ({@decisions}); use "
                "certified, moments or a block length",
                accounting=self.accounting,
            )
        return self

    def replace(self, **changes: Any) -> Self:
        """A validated copy.

        Adding or removing a block length also switches the accounting, and a change to hard
        decisions drops the rings and slices.
        """
        if "block_length" in changes:
            if not _is_absent("block_length", changes["block_length"]):
                changes = {"accounting": BLOCK_ACCOUNTING} | changes
            elif self.block_length is not None:
                changes = {"accounting": DEFAULT_ACCOUNTING, **_BLOCK_DEFAULTS} | changes
        if changes.get("decisions") == "hard":
            changes = _HARD_DECISIONS | changes
        return super().replace(**changes)

    @property
    def traits(self) -> Traits:
        """What sets the scenario's accounting apart."""
        return ACCOUNTINGS[self.accounting]

    def uses(self, field: str) -> bool:
        """False for a field that only other accountings read."""
        is_exclusive = (field in traits.own_fields for traits in ACCOUNTINGS.values())
        return field in self.traits.own_fields or not any(is_exclusive)

    @property
    def loss_db(self) -> float:
        """Total channel loss."""
        return self.length_km * self.attenuation_db_km + self.extra_loss_db

    @property
    def transmittance(self) -> float:
        """Channel transmittance η, without the detector."""
        return 10 ** (-self.loss_db / 10)

    @property
    def constellation(self) -> str:
        """QPSK or 8PSK."""
        return "QPSK" if self.states == 4 else "8PSK"

    @property
    def strategy(self) -> Strategy:
        """The postselection that the thresholds describe."""
        if self.delta_c > 0:
            return "cross"
        if self.delta_a > 0:
            return "radial-angular"
        return "radial" if self.delta_r > 0 else "none"

    @property
    def is_soft(self) -> bool:
        """Whether Bob announces a grade for each kept symbol."""
        return self.decisions == "soft"

    @property
    def ring_edges(self) -> tuple[float, ...]:
        """Where each ring of kept symbols begins, in natural units. The first begins at Δr."""
        count = (self.rings or DEFAULT_RINGS) if self.is_soft else 1
        edges = (GRADED_RADIUS * k / count for k in range(1, count))
        return (self.delta_r, *(edge for edge in edges if edge > self.delta_r))

    @property
    def slice_count(self) -> int:
        """m, the slices in each key region. Hard decisions have one."""
        return (self.slices or DEFAULT_SECTORS // self.states) if self.is_soft else 1

    @property
    def dither_noise(self) -> float:
        """The variance that dither adds to each quadrature, in SNU."""
        return (DITHER_STEPS / self.adc_sigma) ** 2 if self.adc_sigma else 0.0

    @property
    def rounding_noise(self) -> float:
        """The part of ν_el that is the converter's rounding, in SNU. It is never trusted."""
        return 1 / (12 * self.adc_sigma**2) if self.adc_sigma else 0.0

    @property
    def calibration_samples(self) -> int | None:
        """M, the values behind the vacuum's variance. None if that variance is assumed exact."""
        if self.calibration == "each-block" and self.block_length:
            return self.vacuum_samples or 2 * self.block_length
        return self.vacuum_samples

    @property
    def sent_per_second(self) -> float:
        """Symbols sent per second, pilots included, less the time for each block's vacuum."""
        if self.calibration == "fixed" or not (self.block_length and self.calibration_samples):
            return self.symbol_rate
        sent = self.block_length / (1 - self.pilot_fraction)
        return self.symbol_rate * sent / (sent + self.calibration_samples / 2)

    @property
    def vacuum_time_share(self) -> float:
        """The share of the time that goes to measuring each block's vacuum."""
        return 1 - self.sent_per_second / self.symbol_rate


_BLOCK_DEFAULTS = {name: Scenario.model_fields[name].default for name in BLOCK_FIELDS}
_HARD_DECISIONS: dict[str, Any] = {"rings": None, "slices": None}
