"""Reading and writing a project. A file opens whole or not at all."""

import json
import os
import re
from itertools import accumulate
from pathlib import Path
from typing import Any

from pydantic import Field

from engine.lab.files import cause_of, write_output
from engine.lab.project.earlier_formats import with_codes
from engine.lab.project.inputs import Inputs
from engine.lab.project.logbook import RunRecord
from engine.lab.recognisers import marked
from engine.model.changes import Change
from engine.model.errors import InputError, RefusedError
from engine.model.notices import Notice
from engine.model.record import Record
from engine.version import __version__

FORMAT = "qkdgui-project"
VERSION = 3
SUFFIX = ".qkdproj"
MAX_BYTES = 64 * 2**20
#: How deeply lists and objects may be nested. A project has up to 12 levels.
MAX_DEPTH = 16
#: More than a project of `MAX_BYTES` holds, and few enough to parse in bounded memory.
MAX_VALUES = 5_000_000
#: The most names in one JSON object.
MAX_MEMBERS = 1000
MAX_SAMPLES = 3000
_IS_CURRENT_FORMAT = marked(f'{{\n "format": "{FORMAT}",\n "version": {VERSION},')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
#: The `field` of an error that is about the whole file.
_WHOLE_FILE = "project"


class MonitorSource(Record):
    """What the monitor watches. An empty path has not been chosen yet.

    >>> MonitorSource(folder="counts").export
    ''
    """

    #: The folder of counts files, and the export that the receiver runs.
    folder: str = Field(default="", pattern=r"^[^\x00]*$")
    export: str = Field(default="", pattern=r"^[^\x00]*$")


class Project(Record):
    """What a project file holds: the form's `inputs`, and the logbook's `runs`.

    >>> from engine import Scenario
    >>> Project(inputs=Inputs(scenario=Scenario(length_km=25, xi=0.01))).runs
    ()
    """

    inputs: Inputs
    runs: tuple[RunRecord, ...] = Field(default=(), fail_fast=True)
    #: Re y and Im y of some of Bob's outcomes: natural units, state 0 on the positive real axis.
    samples: tuple[tuple[float, float], ...] = Field(
        default=(), max_length=MAX_SAMPLES, fail_fast=True
    )
    #: The changes that the user has added to the ranking, or edited there.
    changes: tuple[Change, ...] = Field(default=(), fail_fast=True)
    monitor: MonitorSource = MonitorSource()


def project_text(project: Project) -> str:
    """The JSON text of the file for `project`.

    >>> from engine import Scenario
    >>> project = Project(inputs=Inputs(scenario=Scenario(length_km=25, xi=0.01)))
    >>> json.loads(project_text(project))["format"]
    'qkdgui-project'
    """
    head = {"format": FORMAT, "version": VERSION, "written_by": f"qkdgui {__version__}"}
    return json.dumps(head | project.model_dump(), indent=1, ensure_ascii=False) + "\n"


def write_project(path: str | os.PathLike[str], project: Project) -> tuple[Notice, ...]:
    """Write `project` to `path`, or raise `RefusedError` and leave an existing file whole.

    An existing file is backed up, unless it is a project in the current format, since an older
    release cannot open what this one writes. The notices that are returned name the backup.

    >>> from engine import Scenario
    >>> project = Project(inputs=Inputs(scenario=Scenario(length_km=25, xi=0.01)))
    >>> write_project("link.qkdproj", project)
    ()
    """
    data = project_text(project).encode("utf-8", "replace")
    if len(data) > MAX_BYTES:
        template = "the project is over {megabytes} MB; delete some entries of its logbook"
        raise RefusedError.of("project-too-large", template, megabytes=MAX_BYTES >> 20)
    return write_output(path, data, _IS_CURRENT_FORMAT)


def read_project(path: str | os.PathLike[str]) -> Project:
    """Read the project at `path`, or raise an `InputError` that names the file and the cause.

    >>> from engine import Scenario
    >>> project = Project(inputs=Inputs(scenario=Scenario(length_km=25, xi=0.01)))
    >>> _ = write_project("link.qkdproj", project)
    >>> read_project("link.qkdproj") == project
    True
    """
    file = Path(path)
    try:
        if not file.is_file():
            raise OSError("there is no such file")
        with file.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        template = "cannot be read: {cause}"
        raise InputError.of("cannot-read", template, file.name, cause=cause_of(error)) from None
    try:
        return parse_project(data)
    except InputError as error:
        if error.field == _WHOLE_FILE:
            raise InputError(file.name, error.notice) from None
        notice = error.notice
        raise InputError.of(
            notice.code, "{key}: {cause}", file.name, key=error.field, cause=notice
        ) from None


def parse_project(data: bytes) -> Project:
    """The project in a file's bytes `data`, which are UTF-8, UTF-16 or UTF-32.

    >>> from engine import Scenario
    >>> project = Project(inputs=Inputs(scenario=Scenario(length_km=25, xi=0.01)))
    >>> parse_project(project_text(project).encode("utf-16")) == project
    True
    """
    content = _load_json(data)
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise _refusal("not-a-project", "is not a qkdgui project")
    version = content.pop("version", None)
    if type(version) is not int or version < 1:
        template = "must be a whole number from 1 (got {got})"
        raise InputError.of("invalid-value", template, "version", got=f"{version!r:.60}")
    if version > VERSION:
        raise _refusal(
            "newer-format",
            "was written by a newer qkdgui (format {version}; this one reads up to {newest})."
            " Update qkdgui to open it",
            version=version,
            newest=VERSION,
        )
    content.pop("written_by", None)
    project = Project(**content)
    return project.replace(runs=tuple(map(with_codes, project.runs))) if version < 3 else project


def _refusal(code: str, template: str, **values: Any) -> InputError:
    return InputError.of(code, template, _WHOLE_FILE, **values)


def _load_json(data: bytes) -> Any:
    if len(data) > MAX_BYTES:
        raise _refusal("too-large", "is larger than {megabytes} MB", megabytes=MAX_BYTES >> 20)
    if not data.strip():
        raise _refusal("empty-file", "is empty")
    try:
        text = data.decode(json.detect_encoding(data))
        _check_size_and_depth(text)
        return json.loads(text, object_pairs_hook=_checked_object)
    except InputError:
        raise
    except UnicodeError:
        template = "is not UTF-8 text; if it was edited, save it again as UTF-8"
        raise _refusal("not-unicode", template) from None
    except json.JSONDecodeError as error:
        template = "is damaged or not a project: {cause}, line {line}, column {column}"
        place = {"line": error.lineno, "column": error.colno}
        raise _refusal("broken-json", template, cause=error.msg, **place) from None
    except ValueError:
        raise _refusal("broken-json", "is damaged or not a project") from None


def _check_size_and_depth(text: str) -> None:
    """Refuse, before it is parsed, what would take far more memory than any project."""
    structure, strings = _STRING.subn("", text, count=2 * MAX_VALUES)
    if max(strings / 2, sum(map(structure.count, "[{,"))) >= MAX_VALUES:
        template = "is damaged or not a project: it has over {limit:,} values"
        raise _refusal("too-many-values", template, limit=MAX_VALUES)
    steps = (1 if bracket[0] in "[{" else -1 for bracket in re.finditer(r"[][{}]", structure))
    for depth in accumulate(steps):
        if depth > MAX_DEPTH:
            template = "is damaged or not a project: over {limit} levels deep"
            raise _refusal("nested-too-deeply", template, limit=MAX_DEPTH)
        if depth <= 0:
            return


def _checked_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. A repeated name is refused, and so is text that could not be saved again."""
    if len(pairs) > MAX_MEMBERS:
        template = "is damaged: an object has over {limit} members"
        raise _refusal("too-many-members", template, limit=MAX_MEMBERS)
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise InputError.of("given-twice", "is given twice", name)
        for text in (name, *(value if isinstance(value, list) else [value])):
            if isinstance(text, str):
                text.encode("utf-8")  # Raises UnicodeError for an unpaired surrogate.
        members[name] = value
    return members
