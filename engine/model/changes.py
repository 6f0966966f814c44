"""Changes to a link that a user may consider, and the key that each would give."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from engine.model.errors import InputError
from engine.model.figures import number
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.record import Record, StoredNotice
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import Scenario
from engine.model.studies import KeyBudget, PassRateCurve, input_symbol
from engine.model.tolerances import NO_TOLERANCES, Tolerances, checked_widths

GAUSSIAN_REFERENCE = Notice.of(
    "gaussian-reference",
    "Gaussian modulation is a reference, and no rate of this system. It is for infinite blocks, "
    "the central values and a code of any rate.",
)


def _value_text(name: str, value: Any) -> str:
    if isinstance(value, int | float):
        return f"{input_symbol(name)} = {number(value)} {PARAMETERS[name].unit}".strip()
    return f"{PARAMETERS[name].label.lower()}: {'not set' if value is None else value}"


class Change(Record):
    """New values for some of a scenario's fields, and new widths for some ±.

    Attributes:
        label: A name for it. Without one, `title` lists the values.
        values: By field of `Scenario`, in its units.
        tolerances: The new ±, by the measured value that carries it. 0 removes one.
        code: Names a suggested change, such as `8psk`. The user's own have `own`.

    >>> better = Change(values={"eta_d": 0.8}, tolerances={"xi": 0.001})
    >>> better.title
    'η_d = 0.8, ± of ξ = 0.001'
    >>> link, widths = better.applied_to(Scenario(length_km=25, xi=0.01), {"xi": 0.005})
    >>> link.eta_d, widths
    (0.8, {'xi': 0.001})
    """

    label: str = ""
    values: dict[str, int | float | str | None] = Field(default_factory=dict)
    tolerances: dict[str, float] = Field(default_factory=dict)
    code: str = "own"

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in self.values:
            if name not in PARAMETERS:
                raise InputError.of("unknown-name", "is not a known name", name)
        checked_widths(self.tolerances)
        return self

    @classmethod
    def combined(cls, *changes: "Change") -> Self:
        """All of `changes` at once. Where two set the same value, the later one wins."""
        return cls(
            label=" + ".join(change.title for change in changes),
            values={name: v for change in changes for name, v in change.values.items()},
            tolerances={name: v for change in changes for name, v in change.tolerances.items()},
            code="+".join(change.code for change in changes),
        )

    @property
    def title(self) -> str:
        """The label, or else the new values."""
        parts = [_value_text(name, value) for name, value in self.values.items()]
        parts += [f"± of {input_symbol(n)} = {number(w)}" for n, w in self.tolerances.items()]
        return self.label or ", ".join(parts) or "No change"

    def applied_to(
        self, scenario: Scenario, tolerances: Tolerances = NO_TOLERANCES
    ) -> tuple[Scenario, dict[str, float]]:
        """The scenario and its ± after the change. Raises `InputError` if it does not apply."""
        # A block's scenario may hold a ± itself, which would otherwise outweigh a tighter one.
        in_proof = {
            f"{name}_pm": width
            for name, width in self.tolerances.items()
            if getattr(scenario, f"{name}_pm", 0)
        }
        changed = scenario.replace(**{**in_proof, **self.values})
        return changed, checked_widths({**tolerances, **self.tolerances})


class Improvement(Record):
    """One change with its best settings, or the reason why it has none.

    Attributes:
        change: What was changed.
        result: The checked rate at the best settings, in the worst case of the ±.
        settings: The changed scenario with those settings, at its central values.
        tolerances: The ± after the change.
        failure: Why there is no result.

    >>> Improvement(change=Change(values={"states": 8})).bits_per_second
    0.0
    """

    change: Change
    result: KeyRate | None = None
    settings: Scenario | None = None
    tolerances: dict[str, float] = Field(default_factory=dict)
    failure: StoredNotice | None = None

    @property
    def bits_per_second(self) -> float:
        """The key that the change would give. 0 if it gives none, or failed."""
        return self.result.bits_per_second if self.result else 0.0


def ranked(improvements: Mapping[int, Improvement]) -> tuple[Improvement, ...]:
    """The most secure key per second first, then the nearest to key, then those that failed.

    The keys give the order among equals.
    """

    def rank(index: int) -> tuple[bool, bool, float, float, int]:
        if (result := improvements[index].result) is None:
            return True, True, 0, 0, index
        no_key = not result.has_secure_key
        return False, no_key, -result.bits_per_second, -result.lower_bound, index

    return tuple(improvements[index] for index in sorted(improvements, key=rank))


class Improvements(Record):
    """Changes to a link, ranked by the key per second that they would give.

    Attributes:
        baseline: Today's link at its best settings, in the worst case of its ±.
        budget: Where the baseline's key goes.
        changes: The best first. Those that failed come last.
        pending: The changes that are not computed yet.
        gaussian_rate: Gaussian modulation on this link, in bits per sent symbol. It is a
            reference, and no rate of this system.

    >>> from engine import improve
    >>> found = improve(Scenario(length_km=50, xi=0), changes=[Change(values={"beta": 0.98})])
    >>> found.changes[0].bits_per_second > found.baseline.result.bits_per_second
    True
    """

    baseline: Optimum
    budget: KeyBudget | None = None
    changes: tuple[Improvement, ...] = ()
    pending: tuple[Change, ...] = ()
    gaussian_rate: float

    @property
    def gaussian_bits_per_second(self) -> float:
        """`gaussian_rate` at the link's symbol rate."""
        return max(self.gaussian_rate, 0.0) * self.baseline.settings.symbol_rate

    @property
    def gaussian_notice(self) -> Notice:
        """The warning to show beside the rate of Gaussian modulation."""
        return GAUSSIAN_REFERENCE


class DecoderStudy(Record):
    """The code that a link needs, the key from each of the user's codes, and the decoder's load."""

    #: At the scenario's own settings and central values. Its `decoder` is the code needed.
    result: KeyRate
    #: The highest code rate that decodes with those settings at every corner of the ±.
    highest_code_rate: float
    #: The highest pass rate that the decoder's throughput allows.
    highest_pass_rate: float
    #: The best settings if a code of any rate could be had.
    any_code: Improvement | None = None
    #: For each of the user's codes, by rising rate.
    codes: tuple[Improvement, ...] = ()
    #: Each point's `decoder.raw_bits_per_second` is the throughput that it needs.
    curve: PassRateCurve | None = None

    @property
    def best_code(self) -> Improvement | None:
        """The code that gives most key, if any gives some."""
        with_key = (code for code in self.codes if code.bits_per_second > 0)
        return max(with_key, key=lambda code: code.bits_per_second, default=None)
