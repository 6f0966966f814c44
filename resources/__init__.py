"""Files shipped with the programs. A wheel installs this folder as `engine.resources`."""

from engine.model.resources import resource_path

__all__ = ["resource_path"]
