"""How a check fails."""

from typing import Any

from flint import arb

from engine.model.errors import QkdError
from engine.model.notices import Notice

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
    reason: Notice | str,
    code: str = INCONSISTENT,
    field: str | None = None,
    **values: Any,
) -> None:
    """Fail unless `condition` holds. With `values`, `reason` is the template of a `Notice`."""
    if condition:
        return
    if isinstance(reason, str):
        reason = (
            Notice(code, field, values, reason) if values else Notice.plain(reason, code, field)
        )
    raise NotVerifiedError(reason)


def require_agreement(name: str, stated: float | None, exact: arb, floor: float = 0) -> None:
    require(
        stated is not None and abs(exact - stated) <= AGREEMENT * abs(exact) + floor,
        "{key} is {stated}, but the file's inputs and hardware settings give {exact:.12g}",
        field=name,
        key=name,
        stated=stated,
        exact=float(exact),
    )
