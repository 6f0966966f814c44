"""Project files: the inputs of a link, and its logbook. See docs/project-file.md.

A result read from a file is a record of what was once computed. It has no certificate, and
anyone can edit it, so solve its scenario again before relying on it.
"""

from engine.lab.project.file import (
    MAX_SAMPLES,
    SUFFIX,
    MonitorSource,
    Project,
    parse_project,
    project_text,
    read_project,
    write_project,
)
from engine.lab.project.inputs import Calibration, Inputs
from engine.lab.project.logbook import (
    BenchEvent,
    PlotCurve,
    PlotPoint,
    RankedChange,
    RecommendedSetting,
    Role,
    RunRecord,
)

__all__ = [
    "MAX_SAMPLES",
    "SUFFIX",
    "BenchEvent",
    "Calibration",
    "Inputs",
    "MonitorSource",
    "PlotCurve",
    "PlotPoint",
    "Project",
    "RankedChange",
    "RecommendedSetting",
    "Role",
    "RunRecord",
    "parse_project",
    "project_text",
    "read_project",
    "write_project",
]
