"""The inputs of a project: everything that the window's form holds."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, ValidationInfo, field_validator

from engine.model.errors import InputError, missing_value
from engine.model.notices import Notice
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.record import Record, StoredNotice
from engine.model.scenario import MIN_BLOCK, Scenario
from engine.model.search import Search

#: Their defaults describe a perfect detector, so a file must not leave them out.
_NEVER_ASSUMED = ("eta_d", "nu_el")
#: The scenario's fields about the vacuum, each with the field of `Inputs` that holds it while
#: blocks are infinite. Forgetting one would overstate the key of the next block length entered.
_KEPT_WITHOUT_BLOCK = {
    "vacuum_samples": "vacuum_samples",
    "vacuum_margin": "vacuum_margin",
    "calibration": "vacuum_calibration",
}


class Calibration(Record):
    """The receiver's scale and orientation, where they are known.

    >>> Calibration(shot_sigma=150, origin="vacuum.npy").phase_offset is None
    True
    """

    #: The standard deviation of the shot noise alone in one raw quadrature, in counts.
    shot_sigma: PositiveFloat | None = None
    #: The angle of symbol 0 in the receiver's samples, in radians. None is an export's π/N.
    phase_offset: float | None = None
    #: Where the values came from, in words that follow "from".
    origin: str = ""
    simulated: bool = False
    #: Whether one of the two values has since been typed over, while the other is from `origin`.
    partly_typed: bool = False


class Inputs(Record):
    """Everything in the form. Values and tolerances are in the units of `Scenario`.

    >>> inputs = Inputs(scenario=Scenario(length_km=25, xi=0.01), tolerances={"xi": 0.002})
    >>> inputs.with_values({"xi": 0.02}, simulated=True).simulated
    ('xi',)
    """

    scenario: Scenario
    search: Search = Search()
    tolerances: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    #: How the form shows each field. It never changes what the values mean.
    conventions: dict[str, str] = Field(default_factory=dict)
    calibration: Calibration = Calibration()
    #: The scenario's fields whose values came from simulated data.
    simulated: tuple[str, ...] = Field(default=(), fail_fast=True)
    #: The scenario's fields that still hold the values of the last estimate, and its warnings.
    estimated: tuple[str, ...] = Field(default=(), fail_fast=True)
    estimate_notices: tuple[StoredNotice, ...] = Field(default=(), fail_fast=True)
    #: Kept here while blocks are infinite, when a scenario cannot hold them. See `block_value`.
    vacuum_samples: Annotated[int, Field(ge=MIN_BLOCK, le=10**18)] | None = None
    vacuum_margin: float = Field(default=0.0, ge=0, le=0.5)
    vacuum_calibration: Literal["fixed", "each-block"] = "fixed"

    def block_value(self, name: str) -> Any:
        """A scenario's field. Those about the vacuum are known even without a block length."""
        value = getattr(self.scenario, name)
        if name in _KEPT_WITHOUT_BLOCK and value == PARAMETERS[name].default:
            return getattr(self, _KEPT_WITHOUT_BLOCK[name])
        return value

    @property
    def kept_for_a_block(self) -> dict[str, Any]:
        """The vacuum's values that apply once a block length is entered, apart from defaults."""
        kept = {name: getattr(self, field) for name, field in _KEPT_WITHOUT_BLOCK.items()}
        return {name: value for name, value in kept.items() if value != PARAMETERS[name].default}

    @property
    def is_simulated(self) -> bool:
        """Whether anything here came from simulated data."""
        return bool(self.simulated) or self.calibration.simulated

    def with_values(
        self,
        values: Mapping[str, Any],
        *,
        simulated: bool = False,
        notices: Sequence[Notice] | None = None,
    ) -> Self:
        """A copy with other `values` for the scenario's fields.

        `simulated` says whether they came from simulated data. If they came from an estimate,
        `notices` are its warnings, which stay until all its values have been replaced.
        """
        others = {name: value for name, value in values.items() if name not in _KEPT_WITHOUT_BLOCK}
        vacuum = {name: values.get(name, self.block_value(name)) for name in _KEPT_WITHOUT_BLOCK}
        scenario = self.scenario.replace(**others)
        if scenario.block_length is not None:
            if any(getattr(scenario, name) != value for name, value in vacuum.items()):
                scenario = scenario.replace(**vacuum)
            vacuum = {name: PARAMETERS[name].default for name in vacuum}
        marked = {*self.simulated, *values} if simulated else set(self.simulated) - set(values)
        estimated = set(values)
        if notices is None:
            estimated = set(self.estimated) - set(values)
            notices = () if self.estimated and not estimated else self.estimate_notices
        return self.replace(
            scenario=scenario,
            simulated=tuple(marked),
            estimated=tuple(estimated),
            estimate_notices=tuple(notices),
            **{_KEPT_WITHOUT_BLOCK[name]: value for name, value in vacuum.items()},
        )

    @field_validator("simulated", "estimated")
    @classmethod
    def _only_fields(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        for name in names:
            if name not in PARAMETERS:
                template = "{name!r:.60} is no field of a scenario"
                raise InputError.of("unknown-name", template, info.field_name, name=name)
        return tuple(name for name in PARAMETERS if name in names)

    @field_validator("scenario", mode="before")
    @classmethod
    def _states_the_detector(cls, scenario: Any) -> Any:
        for name in _NEVER_ASSUMED:
            if isinstance(scenario, dict) and name not in scenario:
                raise missing_value(name)
        return scenario

    @field_validator("tolerances")
    @classmethod
    def _only_measured(cls, tolerances: dict[str, float]) -> dict[str, float]:
        for name in tolerances:
            if name not in MEASURED:
                template = "{name!r:.60} cannot carry a ±"
                raise InputError.of("cannot-carry-uncertainty", template, "tolerances", name=name)
        return {name: value for name, value in tolerances.items() if value}
