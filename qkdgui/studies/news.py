"""Renamed to `events`."""

from qkdgui.studies.events import Findings, part, rate_dot, settings_of, step_dots
from qkdgui.studies.events import NewPoint as Dot
from qkdgui.studies.events import StudyRequest as Request

__all__ = ["Dot", "Findings", "Request", "part", "rate_dot", "settings_of", "step_dots"]
