"""What a study is given, and the events that it reports."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from engine.lab.project import Inputs, PlotPoint, RankedChange, RecommendedSetting, Role
from engine.model.changes import Change
from engine.model.notices import Notice
from engine.model.progress import Step
from engine.model.result import KeyRate, Outcome
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS, Search
from qkdgui.studies.curve_names import CurveName, with_caveat
from qkdgui.words.messages import sentence
from qkdgui.words.wording import NO_BOUND, SYMBOLS


@dataclass(frozen=True)
class StudyRequest:
    """All that a study's work reads. It is fixed when the study starts."""

    inputs: Inputs
    #: The study's own controls, by name.
    options: Mapping[str, Any]
    workers: int
    #: For Improve: the user's own changes, and the rows just computed for these very inputs.
    changes: Sequence[Change] = ()
    known_rows: Sequence[RankedChange] = ()

    @property
    def search(self) -> Search | None:
        """The search to repeat at each point, or None to hold the form's settings."""
        return self.inputs.search if self.options["settings"] == "optimise" else None

    @property
    def curve_name(self) -> CurveName:
        return CurveName.REOPTIMISED if self.search else CurveName.SETTINGS_HELD


@dataclass(frozen=True)
class NewPoint:
    """One more point for a curve."""

    plot: str
    name: str
    role: Role
    point: PlotPoint


@dataclass(frozen=True)
class Findings:
    """The run's answer so far. A later one replaces it."""

    summary: str
    result: KeyRate | None = None
    settings: Mapping[RecommendedSetting, float] = field(default_factory=dict)
    #: All the run's points. None keeps those that were reported one by one.
    points: Sequence[NewPoint] | None = None
    rows: Sequence[RankedChange] = ()
    details: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[Notice] = ()


def settings_of(scenario: Scenario) -> dict[RecommendedSetting, float]:
    """The amplitude and the thresholds, and the code rate if there is one."""
    settings: dict[RecommendedSetting, float] = {name: getattr(scenario, name) for name in SETTINGS}
    if scenario.code_rate is not None:
        settings["code_rate"] = scenario.code_rate
    return settings


def curve_of(result: KeyRate, name: str, role: Role = "bound") -> tuple[str, Role]:
    """The name and role of a result's curve. A result that is no security bound gets its own."""
    if result.is_secure_bound:
        return name, role
    scenario = result.scenario
    cause = "cutoff not settled" if scenario.traits.is_secure else scenario.accounting
    return with_caveat(name, f"{cause}: {NO_BOUND}"), role if role == "landmark" else "unproved"


def rate_point(
    plot: str, name: str, x: float, result: KeyRate, role: Role = "bound", label: str = ""
) -> NewPoint:
    """A result's signed rate at `x`, with its settings."""
    extra = {SYMBOLS[key]: value for key, value in settings_of(result.scenario).items()}
    extra["pass rate"] = result.p_pass
    point = PlotPoint(x=x, y=result.lower_bound, label=label, extra=extra)
    return NewPoint(plot, *curve_of(result, name, role), point)


def step_points(step: object) -> list[NewPoint]:
    """An iteration of Frank-Wolfe, for the two convergence plots. Other events give none."""
    if not isinstance(step, Step) or step.method != "frank-wolfe":
        return []
    values = (
        ("bounds", CurveName.UPPER_BOUND, step.upper),
        ("bounds", CurveName.LOWER_BOUND, step.lower),
        ("gap", f"Frank-Wolfe, cutoff {step.cutoff}", step.upper - step.lower),
    )
    return [
        NewPoint(plot, name, "value", PlotPoint(x=step.iteration, y=value))
        for plot, name, value in values
        if math.isfinite(value)
    ]


def failures_text(outcomes: Sequence[Outcome]) -> str:
    """How many points failed and why, after a space. Empty if none did."""
    causes = [each.failure for each in outcomes if each.failure is not None]
    if not causes:
        return ""
    return f" {len(causes)} of {len(outcomes)} points failed. {sentence(causes[0])}"
