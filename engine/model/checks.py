"""The kinds of bad input that many functions refuse, each with one code and one set of values."""

from collections.abc import Collection
from typing import Any

from engine.model.errors import InputError


def conflict(field: str, conflicts_with: str, template: str, **values: Any) -> InputError:
    """The error for the input `field`, which cannot go with the input `conflicts_with`."""
    return InputError.of(
        "conflicting-inputs", template, field, conflicts_with=conflicts_with, **values
    )


def not_one_of(field: str, got: object, allowed: Collection[object]) -> InputError:
    """The error for a value that is none of the choices."""
    template = "must be one of {allowed} (got {got!r:.60})"
    return InputError.of("invalid-value", template, field, allowed=tuple(allowed), got=got)


def check_count(field: str, count: int, low: int, high: int) -> None:
    """Refuse a count outside `low` to `high`, both included."""
    if not low <= count <= high:
        template = "must be {low} to {high:,} (got {got})"
        raise InputError.of("out-of-range", template, field, low=low, high=high, got=count)


def bad_width(name: str, width: float) -> InputError:
    """The error for a ± of the value `name` that is negative or not finite."""
    template = "its ± must be a number of at least {low} (got {got:g})"
    return InputError.of("out-of-range", template, name, low=0, got=width)
