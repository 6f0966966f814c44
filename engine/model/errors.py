"""Every failure that the engine reports on purpose. Each carries a `Notice` with its cause."""

from typing import Any, ClassVar, Self

from pydantic import ValidationError

from engine.model.notices import Notice


class QkdError(Exception):
    """Base of the engine's errors.

    Attributes:
        notice: The cause, with its `code`, its `field` and its `values`.

    >>> error = QkdError.of("no-key", "there is no key at {km:g} km", km=300)
    >>> error.notice.code, str(error)
    ('no-key', 'there is no key at 300 km')
    """

    #: The code of an error that was given a finished sentence.
    default_code: ClassVar[str] = "failed"

    def __init__(self, cause: Notice | object = "", /, *more: object) -> None:
        super().__init__(cause, *more)
        self.notice = (
            cause if isinstance(cause, Notice) else Notice.plain(str(cause), self.default_code)
        )

    @classmethod
    def of(cls, code: str, template: str, /, field: str | None = None, **values: Any) -> Self:
        """The error for `Notice.of(code, template, field, **values)`."""
        return cls(Notice(code, field, values, template))


class InputError(QkdError, ValueError):
    """A value or a file cannot be used.

    Attributes:
        field: Names the option, column or file.
        reason: The cause, in words that follow the field's name.

    >>> error = InputError.of("negative", "must not be {value:g}", field="xi", value=-1)
    >>> error.field, error.notice.code, str(error)
    ('xi', 'negative', 'xi: must not be -1')
    """

    default_code = "bad-input"

    def __init__(self, field: str, reason: Notice | str) -> None:
        if isinstance(reason, str):
            reason = Notice.plain(reason, self.default_code)
        super().__init__(Notice(reason.code, field, reason.values, reason.template))
        self.field, self.reason = field, self.notice.text
        self.args = (field, self.reason)

    @classmethod
    def of(cls, code: str, template: str, /, field: str | None = None, **values: Any) -> Self:
        """As in `QkdError`. The `field` is required."""
        assert field is not None
        return cls(field, Notice(code, field, values, template))

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}"


class SolverError(QkdError):
    """No checked bound was reached, so no rate is given.

    >>> issubclass(SolverError, QkdError)
    True
    """

    default_code = "solver-failed"


class InfeasibleError(SolverError):
    """No state within the photon cutoff reproduces the measured values.

    >>> from engine import Scenario, key_rate
    >>> try:
    ...     key_rate(Scenario(length_km=5, xi=0.01, states=8, alpha=1.8, cutoff=4))
    ... except InfeasibleError as error:
    ...     print(error.notice.code, error.notice.field)
    cutoff-too-low cutoff
    """


class RefusedError(QkdError):
    """The request is well formed, but granting it could overstate the key.

    >>> RefusedError("nothing was exported").notice.code
    'refused'
    """

    default_code = "refused"


def with_field(error: QkdError) -> Notice:
    """The error's notice as a sentence that stands alone: bad input begins with its field."""
    notice = error.notice
    if not isinstance(error, InputError):
        return notice
    values = {**notice.values, "input": error.field}
    return Notice(notice.code, notice.field, values, "{input}: " + notice.template)


def first_input_error(error: ValidationError) -> InputError:
    """The first complaint of a pydantic validation, as an error that names its field."""
    detail = error.errors()[0]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    field = ".".join(str(part) for part in detail["loc"]) or error.title
    if detail["type"] == "missing":
        return missing_value(field)
    if detail["type"] == "extra_forbidden":
        return InputError.of("unknown-name", "is not a known name", field)
    rule = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    got = f"{detail['input']!r:.60}"
    return InputError.of("invalid-value", "{rule} (got {got})", field, rule=rule, got=got)


def missing_value(field: str) -> InputError:
    """The error for an input that has no default and was not given."""
    return InputError.of("missing-value", "a value is required", field)
