"""A project's logbook: its optimisations and studies, exports, estimates and key lengths."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, PrivateAttr, StrictBool

from engine.lab.project.inputs import Inputs
from engine.model.changes import Change
from engine.model.record import Record, StoredNotice
from engine.model.result import KeyRate
from engine.model.search import Setting

#: A "bound" is a curve of checked lower bounds. A "landmark" marks a point of interest, and its
#: name says so if it is not a bound.
Role = Literal["bound", "landmark", "unproved", "estimate", "reference", "value"]
#: The entries that record something done at the bench, and no study.
BenchEvent = Literal["export", "estimate", "key-length"]
RecommendedSetting = Setting | Literal["code_rate"]


class PlotPoint(Record):
    """A plotted point in the units of its axes, with `extra` columns for the read-out and CSV.

    >>> PlotPoint(x=25, y=0.03, extra={"alpha": 0.75}).y
    0.03
    """

    x: float
    y: float
    label: str = ""
    extra: dict[str, float] = Field(default_factory=dict)


class PlotCurve(Record):
    """The `points` of the legend entry `name` in one `plot`.

    >>> PlotCurve(plot="distance", name="QPSK", role="bound", points=[PlotPoint(x=25, y=0.03)]).role
    'bound'
    """

    plot: str
    name: str
    role: Role
    points: tuple[PlotPoint, ...] = Field(fail_fast=True)


class RankedChange(Record):
    """A row of a ranking: a change to the link, or one of the user's codes, with its key.

    >>> RankedChange(change=Change(label="8PSK", values={"states": 8}), rate=0.05).role
    'change'
    """

    change: Change
    #: A "baseline" is what the others are compared with. A "reference" is no rate of this system.
    role: Literal["change", "baseline", "reference"] = "change"
    #: Signed, in bits per sent symbol and in the worst case. None if it failed or is still to come.
    rate: float | None = None
    bits_per_second: NonNegativeFloat = 0.0
    is_secure_bound: bool = False
    #: What Apply puts in the form: scenario fields with the best settings, and all the ±.
    values: dict[str, int | float | str | None] = Field(default_factory=dict)
    tolerances: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    notices: tuple[StoredNotice, ...] = Field(default=(), fail_fast=True)
    failure: StoredNotice | None = None


class RunRecord(Record):
    """One entry of the logbook, with the inputs that it started from.

    >>> from engine import Scenario
    >>> run = RunRecord(
    ...     study="optimise", name="Best α", created="2026-03-02T09:00+01:00", state="done",
    ...     inputs=Inputs(scenario=Scenario(length_km=25, xi=0.01)), settings={"alpha": 0.75},
    ... )
    >>> run.recommended.scenario.alpha
    0.75
    """

    #: The key of a study, or a `BenchEvent`.
    study: str
    name: str
    note: str = ""
    #: Local time with its offset, as ISO 8601.
    created: str
    state: Literal["done", "stopped", "failed"]
    inputs: Inputs
    #: The values of the study's own controls. Formats 1 and 2 did not store them.
    options: dict[str, StrictBool | int | float | str] = Field(default_factory=dict)
    #: The user's own changes that it ranked.
    changes: tuple[Change, ...] = Field(default=(), fail_fast=True)
    #: The findings in words, or the reason for a failure.
    summary: str = ""
    #: Further facts by their label, such as an export's file and fingerprint.
    details: dict[str, str] = Field(default_factory=dict)
    #: Warnings other than those of `result` and of the inputs' estimate.
    notices: tuple[StoredNotice, ...] = Field(default=(), fail_fast=True)
    result: KeyRate | None = None
    #: The amplitude, thresholds and code rate that the run recommends.
    settings: dict[RecommendedSetting, float] = Field(default_factory=dict)
    curves: tuple[PlotCurve, ...] = Field(default=(), fail_fast=True)
    rows: tuple[RankedChange, ...] = Field(default=(), fail_fast=True)
    _recommended: Inputs = PrivateAttr()

    @property
    def recommended(self) -> Inputs:
        """The run's inputs, with its settings put in."""
        return self._recommended

    @property
    def all_notices(self) -> tuple[StoredNotice, ...]:
        """Its own warnings, and those of its result and of the estimate behind its inputs."""
        listed = {(notice.code, notice.field) for notice in self.notices}
        others = (*(self.result.notices if self.result else ()), *self.inputs.estimate_notices)
        return (*self.notices, *(each for each in others if (each.code, each.field) not in listed))

    def model_post_init(self, context: Any, /) -> None:
        """Refuses settings that do not fit the scenario."""
        changes = {str(name): value for name, value in self.settings.items()}
        self._recommended = self.inputs.with_values(changes) if changes else self.inputs
