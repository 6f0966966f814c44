"""How a check fails."""

from typing import Any

from flint import arb

from engine.model.errors import QkdError

#: A number that repeats another may differ from it by this share.
AGREEMENT = 1e-9
#: The codes of the failures that several checks share.
INCONSISTENT, BAD_CERTIFICATE, OVERSTATED = "inconsistent-file", "bad-certificate", "overstated-key"


class NotVerifiedError(QkdError):
    """The file does not support what it states.

    Attributes:
        notice: The cause, with its `code`. Its `field` is the file's key, where there is one.
        reason: The cause as a sentence.

    >>> from engine import Scenario
    >>> from engine.lab.export import certify, verify
    >>> document = certify(Scenario(length_km=25, xi=0, eta_d=0.7, nu_el=0.05))
    >>> try:
    ...     verify(document.replace(result=document.result.replace(key_rate=1.0)))
    ... except NotVerifiedError as error:
    ...     print(error.notice.code, error.notice.field)
    overstated-key result.key_rate
    """

    default_code = INCONSISTENT

    @property
    def reason(self) -> str:
        return self.notice.text

    def __str__(self) -> str:
        return f"not verified: {self.reason}"


def require(
    condition: bool,
    template: str,
    code: str = INCONSISTENT,
    field: str | None = None,
    **values: Any,
) -> None:
    """Fail with the notice that the other arguments give, unless `condition` holds."""
    if not condition:
        raise NotVerifiedError.of(code, template, field, **values)


def require_of(key: str, condition: bool, complaint: str, **values: Any) -> None:
    """As `require`, for a key that contradicts the rest of the file. `complaint` follows `key`."""
    require(condition, "{key} " + complaint, INCONSISTENT, key, key=key, **values)


def require_agreement(key: str, stated: float | None, exact: arb, floor: float = 0) -> None:
    """A stated number must be the rebuilt one, to within `AGREEMENT` of it plus `floor`."""
    require_of(
        key,
        stated is not None and abs(exact - stated) <= AGREEMENT * abs(exact) + floor,
        "is {stated}, but the file's inputs and hardware settings give {exact:.12g}",
        stated=stated,
        exact=float(exact),
    )
