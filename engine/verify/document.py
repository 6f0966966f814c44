"""The exported file: its keys, and what they hold."""

import hashlib
import json
from collections.abc import Iterable
from typing import Annotated, Any, Final, Literal, Self

from pydantic import Field, StrictBool, model_validator

from engine.model.notices import Notice
from engine.model.record import Record, StoredNotice
from engine.model.requirements import Attacks, attacks_of
from engine.model.result import MeasuredVacuum
from engine.model.scenario import Scenario, Strategy
from engine.verify.value_types import (
    Coefficient,
    Level,
    Llr,
    Number,
    PhaseOffset,
    Positive,
    Sample,
    Share,
    ShotSigma,
    Slope,
    Whole,
)
from engine.verify.versions import notice_for_sentence

FORMAT: Final = "qkdgui-export"
FORMAT_VERSION: Final = 3
DISCARD = -1
#: A ring of test cells is whole, or cut into this many equal sectors of |arg y|.
SECTORS = 8
MAX_CELLS = 1024
#: The integers of the receiver's rule for the key symbol.
KEY_INTEGERS = ("rotation_cos", "rotation_sin", "min_radius_squared", "min_distance", "guard_slope")


class Result(Record):
    """The certified rate, for the thresholds exactly as this file gives them."""

    key_rate: Number = Field(gt=0, description="Lower bound, in bits per sent symbol.")
    bits_per_second: Number = Field(gt=0, description="key_rate times the symbols sent per second.")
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
    kept_score: Number | None = Field(default=None, description="With hard decisions.")
    ring_scores: tuple[Number, ...] | None = Field(
        default=None, description="With soft decisions: of a kept symbol, from the inside out."
    )

    @property
    def kept_scores(self) -> tuple[float, ...]:
        """The score of a kept symbol in each ring. Hard decisions have one ring."""
        return (self.ring_scores or ()) if self.kept_score is None else (self.kept_score,)


class DecoderTable(Record):
    """What error correction must cope with at the central values. Rates are per raw key bit."""

    capacity: Number
    code_rate: Number = Field(description="inputs.code_rate, or else beta times the capacity.")
    llrs: tuple[tuple[tuple[Llr, ...], ...], ...] = Field(description="Indexed [x][grade][bit].")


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


class GradeRule(Record):
    """The integers that give a kept symbol its grade. Hard decisions have the one grade 0."""

    ring_radii_squared: tuple[Level, ...] = Field(description="Where each ring begins.")
    slices: Whole
    slice_edges: tuple[tuple[Coefficient, Coefficient], ...] = Field(
        description="[cos, sin] of each slice's clockwise edge, for the first quarter turn."
    )
    rule: tuple[str, ...] = Field(description="The rule, in words.")
    test_vectors: tuple[tuple[Sample, Sample, Whole], ...] = Field(
        description="[I, Q, grade] on both sides of each border; -1 is a discard."
    )


class Receiver(Record):
    """The integers that firmware compares with."""

    shot_sigma: ShotSigma = Field(description="Shot noise's standard deviation, in counts.")
    rotation_cos: Coefficient
    rotation_sin: Coefficient
    min_radius_squared: Level
    min_distance: Level
    guard_slope: Slope
    rule: tuple[str, ...] = Field(default=(), description="The rule, in words.")
    test_vectors: tuple[tuple[Sample, Sample, Whole], ...] = Field(
        default=(), description="[I, Q, symbol] on both sides of each boundary; -1 is a discard."
    )
    cells: CellRule | None = Field(default=None, description="With a block.")
    grades: GradeRule | None = None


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
    format_version: Literal[1, 2, 3]
    software: str
    created: str = Field(description="UTC, ISO 8601.")
    simulated: StrictBool = Field(default=False, description="Whether it rests on simulated data.")
    result: Result
    assumptions: tuple[str, ...]
    not_modelled: tuple[str, ...]
    requirements: tuple[str, ...] = Field(
        default=(), description="With a block: the codes of the checklist that must be met."
    )
    warnings: tuple[str, ...] = Field(description="For people. Programs read `notices`.")
    notices: tuple[StoredNotice, ...] = ()
    confirmed_defaults: tuple[Literal["eta_d", "nu_el", "fourth_moment"], ...] = Field(
        default=(), description="The inputs that were given, and equal their optimistic default."
    )
    inputs: Scenario
    worst_case: WorstCase | None = Field(default=None, description="Absent without a plus-minus.")
    alice: Alice | None = None
    conventions: dict[str, str]
    constellation: SymbolLayout
    thresholds: Thresholds
    receiver: Receiver | None = Field(default=None, description="Absent without a shot sigma.")
    decoder: DecoderTable | None = None
    block: Block | None = Field(default=None, description="Absent for infinite blocks.")
    certificate: StoredCertificate | None = Field(
        default=None, description="Absent for the closed form."
    )

    @model_validator(mode="after")
    def _give_every_warning_a_notice(self) -> Self:
        """Formats 1 and 2 hold only sentences. A stored notice stays, even without its sentence."""
        known = {notice.text for notice in self.notices}
        more = [
            notice_for_sentence(text) for text in dict.fromkeys(self.warnings) if text not in known
        ]
        self.__dict__["notices"] = (*self.notices, *more)
        return self

    def with_warnings(self, notices: Iterable[Notice]) -> Self:
        """A copy with these warnings in place of its own, none of them twice."""
        unique = tuple(dict.fromkeys(notices))
        return self.replace(notices=unique, warnings=[notice.text for notice in unique])

    @property
    def attacks(self) -> Attacks:
        """What the key is secure against. Format 2 says collective, but has the same table as 3."""
        return attacks_of(self.inputs)

    @property
    def vacuum(self) -> MeasuredVacuum | None:
        """The calibration of the one block that the table was proved for. An export has none."""
        return None

    @property
    def fingerprint(self) -> str:
        """Names all that the hardware runs, and the score table. Every format has the same one.

        It begins with a letter, so that no spreadsheet takes it for a number.
        """
        receiver, block, inputs = self.receiver, self.block, self.inputs
        parts: list[Any] = [
            [inputs.states, self.nominal.alpha, self.constellation.phase_offset + 0.0],
            [receiver.shot_sigma, *(getattr(receiver, name) for name in KEY_INTEGERS)]
            if receiver
            else [inputs.delta_r, inputs.delta_a, inputs.delta_c],
            [inputs.ring_edges[1:], inputs.slice_count, inputs.adc_sigma, inputs.calibration],
        ]
        if block:
            parts += [block.length, block.test_fraction, block.renyi_s, block.epsilon, block.cells]
            parts += [block.scores, block.discarded_score, block.kept_scores]
        return "f" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:15]

    @property
    def nominal(self) -> Scenario:
        """The inputs with the central values, which are what the bench is set to."""
        return self.inputs.replace(**self.worst_case.central) if self.worst_case else self.inputs
