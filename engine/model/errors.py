"""Every failure that the engine reports on purpose. Their messages are written for the user."""

from pydantic import ValidationError


class QkdError(Exception):
    """Base of the engine's errors."""


class InputError(QkdError, ValueError):
    """A value or a file cannot be used. `field` names the option, column or file."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(field, reason)
        self.field = field
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}"


class SolverError(QkdError):
    """No checked bound was reached, so no rate is given."""


class InfeasibleError(SolverError):
    """No state within the photon cutoff reproduces the measured values."""


class RefusedError(QkdError):
    """The request is well formed, but granting it could overstate the key."""


def first_input_error(error: ValidationError) -> InputError:
    """The first complaint of a pydantic validation, as an error that names its field."""
    detail = error.errors()[0]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    field = ".".join(str(part) for part in detail["loc"]) or error.title
    if detail["type"] == "missing":
        return InputError(field, "a value is required")
    if detail["type"] == "extra_forbidden":
        return InputError(field, "is not a known name")
    reason = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return InputError(field, f"{reason} (got {detail['input']!r:.60})")
