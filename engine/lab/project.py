"""Project files: the inputs of a link and the runs made on it. See docs/file-formats.md.

A result read from a file is a record of what was once computed. It has no certificate, and
anyone can edit it, so solve its scenario again before relying on it.
"""

import json
import os
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, field_validator

from engine.lab.files import write_atomic
from engine.model.errors import InputError, RefusedError
from engine.model.parameters import MEASURED
from engine.model.record import Record
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search, Setting
from engine.version import __version__

FORMAT = "qkdgui-project"
VERSION = 1
SUFFIX = ".qkdproj"
MAX_BYTES = 64 * 2**20
#: Their defaults describe a perfect detector, so a file must not leave them out.
_NEVER_ASSUMED = ("eta_d", "nu_el")

#: "bound" is a curve of checked lower bounds. A "landmark" that is no bound says so in its name.
Role = Literal["bound", "landmark", "unproved", "estimate", "reference", "value"]


class Inputs(Record):
    """Everything in the form. Values and tolerances are in our own conventions."""

    scenario: Scenario
    search: Search = Search()
    tolerances: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    #: How the form shows each field. It never changes what the values mean.
    conventions: dict[str, str] = Field(default_factory=dict)

    @field_validator("scenario", mode="before")
    @classmethod
    def _states_the_detector(cls, scenario: Any) -> Any:
        for name in _NEVER_ASSUMED:
            if isinstance(scenario, dict) and name not in scenario:
                raise InputError(name, "a value is required")
        return scenario

    @field_validator("tolerances")
    @classmethod
    def _only_measured(cls, tolerances: dict[str, float]) -> dict[str, float]:
        for name in tolerances:
            if name not in MEASURED:
                raise InputError("tolerances", f"{name!r:.60} cannot carry a ±")
        return {name: value for name, value in tolerances.items() if value}


class Point(Record):
    """A plotted point, with any further columns for the read-out and the CSV."""

    x: float
    y: float
    label: str = ""
    extra: dict[str, float] = Field(default_factory=dict)


class Curve(Record):
    """The points of one legend entry in one plot."""

    plot: str
    name: str
    role: Role
    points: tuple[Point, ...]


class Run(Record):
    """One optimisation or study, with the inputs that it started from."""

    study: str
    name: str
    note: str = ""
    #: Local time with its offset, as ISO 8601.
    created: str
    state: Literal["done", "stopped", "failed"]
    inputs: Inputs
    #: The findings in words, or the reason for a failure.
    summary: str = ""
    result: KeyRate | None = None
    #: The amplitude and thresholds that the run recommends.
    settings: dict[Setting, float] = Field(default_factory=dict)
    curves: tuple[Curve, ...] = ()

    @property
    def recommended(self) -> Inputs:
        """The run's inputs, with its settings put in."""
        changes = {str(name): value for name, value in self.settings.items()}
        return self.inputs.replace(scenario=self.inputs.scenario.replace(**changes))

    def model_post_init(self, context: Any, /) -> None:
        self.recommended  # noqa: B018 - refuses settings that do not fit the scenario


class Project(Record):
    """What a project file holds."""

    inputs: Inputs
    runs: tuple[Run, ...] = ()


def project_text(project: Project) -> str:
    """The file's content."""
    head = {"format": FORMAT, "version": VERSION, "written_by": f"qkdgui {__version__}"}
    return json.dumps(head | project.model_dump(), indent=1, ensure_ascii=False) + "\n"


def write_project(path: str | os.PathLike[str], project: Project) -> None:
    """Write the file, or raise `RefusedError` and leave an existing one whole."""
    data = project_text(project).encode("utf-8", "replace")
    if len(data) > MAX_BYTES:
        raise RefusedError(f"the project is over {MAX_BYTES >> 20} MB; delete some runs")
    write_atomic(path, data)


def read_project(path: str | os.PathLike[str]) -> Project:
    """Read a whole project, or raise an `InputError` that names the file and the cause."""
    file = Path(path)
    try:
        if not file.is_file():
            raise OSError("there is no such file")
        with file.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(file.name, f"cannot be read: {error.strerror or error}") from None
    try:
        return parse_project(data)
    except InputError as error:
        raise InputError(file.name, str(error).removeprefix("project: ")) from None


def parse_project(data: bytes) -> Project:
    """A project from a file's bytes, in UTF-8, UTF-16 or UTF-32."""
    content = _load_json(data)
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise InputError("project", "is not a qkdgui project")
    version = content.pop("version", None)
    if type(version) is not int or version < 1:
        raise InputError("version", f"must be a whole number from 1 (got {version!r:.60})")
    if version > VERSION:
        raise InputError(
            "project",
            f"was written by a newer qkdgui (format {version}; this one reads up to {VERSION})."
            " Update qkdgui to open it",
        )
    content.pop("written_by", None)
    return Project(**content)


def _load_json(data: bytes) -> Any:
    if len(data) > MAX_BYTES:
        raise InputError("project", f"is larger than {MAX_BYTES >> 20} MB")
    if not data.strip():
        raise InputError("project", "is empty")
    try:
        return json.loads(data.decode(json.detect_encoding(data)), object_pairs_hook=_members)
    except InputError:
        raise
    except UnicodeError:
        reason = "is not UTF-8 text; if it was edited, save it again as UTF-8"
    except json.JSONDecodeError as error:
        reason = f"is damaged or no project: {error.msg}, line {error.lineno}, column {error.colno}"
    except (ValueError, RecursionError):
        reason = "is damaged or no project"
    raise InputError("project", reason)


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object, refusing what would be misread: a repeated name, or half a character."""
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise InputError(name, "is given twice")
        for text in (name, *(value if isinstance(value, list) else [value])):
            if isinstance(text, str):
                text.encode("utf-8")
        members[name] = value
    return members
