"""The former name of `unit_options`, until its importers have moved."""

from engine.cli.unit_options import Command, with_parameters
from engine.cli.unit_options import with_unit_options as lenient

__all__ = ["Command", "lenient", "with_parameters"]
