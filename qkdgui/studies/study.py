"""What describes a study: its question, its controls, its axes and its work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from qkdgui.jobs import Report
from qkdgui.studies.events import StudyRequest
from qkdgui.words.wording import RATE_AXIS


@dataclass(frozen=True)
class Option:
    """A control: a list if it has `choices`, a tick box if `default` is a bool, else a number."""

    name: str
    label: str
    tip: str
    default: Any
    choices: Mapping[str, str] = field(default_factory=dict)
    low: float = 0
    high: float = 0
    #: For each choice, the values that it puts into other controls.
    presets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    key: str
    title: str
    work: Callable[[StudyRequest, Report], None]
    question: str = ""
    #: The plot's title and axis labels.
    heading: str = ""
    x_label: str = ""
    y_label: str = RATE_AXIS
    options: tuple[Option, ...] = ()
    plot: Literal["lines", "log x", "log y", "bars", "map"] = "lines"
    #: Whether its rates allow for the form's ±.
    uses_tolerances: bool = False
    needs_block: bool = False
