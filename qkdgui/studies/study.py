"""What describes a study: its question, its controls, its axes and its work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.lab.project import Inputs
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from qkdgui.jobs import Report
from qkdgui.studies.events import StudyRequest
from qkdgui.words.wording import RATE_AXIS

#: The unit of cost is one solve for QPSK with hard decisions.
SOLVES_PER_SEARCH = 15
_COST_OF_8PSK, _COST_OF_SOFT = 6, 4
_MAX_AUTOMATIC_SOLVES = 400


@dataclass(frozen=True)
class StudyOption:
    """A control: a list if it has `choices`, a tick box if `default` is a bool, else a number."""

    name: str
    label: str
    tip: str
    #: None for a number that may be left blank. The option is then left out.
    default: Any
    choices: Mapping[str, str] = field(default_factory=dict)
    low: float = 0
    high: float = 0
    #: For each choice, the values that it puts into other controls.
    presets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    """A study as its page presents it. Its runs are stored under `key`."""

    key: str
    title: str
    work: Callable[[StudyRequest, Report], None]
    question: str = ""
    #: The plot's title and axis labels.
    heading: str = ""
    x_label: str = ""
    y_label: str = RATE_AXIS
    options: tuple[StudyOption, ...] = ()
    plot: Literal["lines", "log x", "log y", "bars", "map", "pass rate"] = "lines"
    #: The `plot` that its curves carry, if that is not its key. Before format 3, runs of that
    #: name were a study of their own.
    curves_key: str = ""
    #: Whether any of its figures allow for the form's ±.
    uses_tolerances: bool = False
    #: Whether it finds its own settings, so that the form's do not matter unless they are held.
    finds_settings: bool = False
    #: About how many solves it takes with these options.
    solves: Callable[[Mapping[str, Any]], float] = lambda options: SOLVES_PER_SEARCH
    #: Why it does not apply to a scenario, or None.
    obstacle: Callable[[Scenario], Notice | None] = lambda scenario: None

    def is_cheap(self, inputs: Inputs, options: Mapping[str, Any]) -> bool:
        """Whether it is quick enough to start without being asked."""
        scenario = inputs.scenario
        cost = _COST_OF_8PSK if scenario.states == 8 else 1
        if scenario.is_soft:
            cost *= _COST_OF_SOFT
        if self.finds_settings:  # Each of the user's codes has a search of its own.
            cost *= max(len(inputs.search.code_rates), 1)
        if options.get("published"):  # The overlay repeats the study.
            cost *= 2
        return cost * self.solves(options) <= _MAX_AUTOMATIC_SOLVES
