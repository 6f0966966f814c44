"""Recheck a file's rates from its inputs, its hardware thresholds and its certificate."""

import math
from dataclasses import dataclass
from typing import Protocol

from flint import arb

from engine.model.accountings import Accounting
from engine.model.notices import Notice
from engine.model.progress import Progress, Tick, silent
from engine.model.requirements import Attacks, Requirement, requirements_of
from engine.verify import certified, cutoff_free, finite, moments, published, wording
from engine.verify.balls import precise
from engine.verify.claims import require_assumptions, require_statements
from engine.verify.decoder import require_decoder
from engine.verify.document import Document
from engine.verify.grid import MAX_SHIFT, CoarseGridError, Grids
from engine.verify.link import Observed, link_of, observed
from engine.verify.thresholds import hardware_region
from engine.verify.verdict import OVERSTATED, require, require_agreement, require_of


class Checker(Protocol):
    """One accounting's module."""

    @property
    def RESULT_FIELDS(self) -> tuple[str, ...]:
        """The optional keys of `result` that this accounting has, and checks."""

    def rate(self, document: Document, seen: Observed) -> arb:
        """What the file proves, in bits per symbol that is no pilot."""


CHECKERS: dict[Accounting, Checker] = {
    "certified": certified,
    "moments": moments,
    "cutoff-free": cutoff_free,
    "published": published,
    "finite": finite,
}


@dataclass(frozen=True)
class Verification:
    """A file's claim holds. Rates are in bits per sent symbol."""

    stated_rate: float
    #: What the file's certificate proves, rounded down. It is at least the stated rate.
    proved_rate: float
    #: The verifier's own list, which does not come from the file's.
    assumptions: tuple[str, ...]
    #: The share by which the receiver's grid of counts moves the key. None without a receiver.
    grid_shift: float | None = None
    #: Warnings of what the file's format version allowed, and today's would refuse.
    notices: tuple[Notice, ...] = ()
    attacks: Attacks = "collective"
    #: What the user's system must do for a block's key to be secure.
    requirements: tuple[Requirement, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences of `notices`."""
        return tuple(notice.text for notice in self.notices)


def verify(document: Document, *, progress: Progress = silent) -> Verification:
    """Recheck all that an export states, in ball arithmetic and without the solver.

    Args:
        document: From `certify` or `read_document`.
        progress: Called with each step. It may raise to stop the check.

    Returns:
        The stated and the proved rate in bits per sent symbol, and what they rest on.

    Raises:
        NotVerifiedError: With the reason, unless the file supports all that it states.

    >>> from engine import Scenario
    >>> from engine.lab.export import certify
    >>> checked = verify(certify(Scenario(length_km=25, xi=0, eta_d=0.7, nu_el=0.05)))
    >>> checked.proved_rate >= checked.stated_rate > 0, checked.attacks
    (True, 'collective')
    """
    progress(Tick(0, 3))
    with precise():
        seen = observations(document)
        require_statements(document)
        progress(Tick(1, 3))
        proved = _proved_rate(document, seen)
        require_decoder(document, seen.link.region)
        require_assumptions(document)
    progress(Tick(2, 3))
    shift, notices = _grid(document, proved)
    progress(Tick(3, 3))
    return Verification(
        stated_rate=document.result.key_rate,
        proved_rate=proved,
        assumptions=wording.assumptions_to_show(document),
        grid_shift=shift,
        notices=notices,
        attacks=document.attacks,
        requirements=requirements_of(document.inputs),
    )


def observations(document: Document) -> Observed:
    """What the file's link gives with the file's hardware settings. Call it within `precise`."""
    return observed(link_of(document.inputs, hardware_region(document)))


def _proved_rate(document: Document, seen: Observed) -> float:
    inputs, result = document.inputs, document.result
    require_agreement("result.p_pass", result.p_pass, seen.p_pass)
    require_agreement("result.leakage", result.leakage, seen.leakage, floor=1e-12)
    checker = CHECKERS[inputs.accounting]
    rate = checker.rate(document, seen) * (1 - arb(inputs.pilot_fraction))
    for name in (name for other in CHECKERS.values() for name in other.RESULT_FIELDS):
        require_of(
            f"result.{name}",
            name in checker.RESULT_FIELDS or getattr(result, name) is None,
            "has no meaning under the accounting {accounting}",
            accounting=inputs.accounting,
        )
    proved, sent = math.nextafter(float(rate.lower()), -math.inf), inputs.sent_per_second
    shortfall = ", but the file proves only {proved:.12g} bit/symbol"
    require(
        rate >= result.key_rate,
        "the stated rate is {stated:.12g}" + shortfall,
        OVERSTATED,
        "result.key_rate",
        stated=result.key_rate,
        proved=proved,
    )
    require(
        rate * sent >= result.bits_per_second,
        "{stated:.12g} bit/s is stated at {sent:g} Bd" + shortfall,
        OVERSTATED,
        "result.bits_per_second",
        stated=result.bits_per_second,
        sent=sent,
        proved=proved,
    )
    require_agreement("result.bits_per_second", result.bits_per_second, arb(result.key_rate) * sent)
    return max(proved, result.key_rate)


def _grid(document: Document, rate: float) -> tuple[float | None, tuple[Notice, ...]]:
    """The share by which the grid of counts moves the key, and any warning of it.

    Too coarse a grid fails, except in format 1, which lists the grid as not modelled.
    """
    if (receiver := document.receiver) is None:
        return None, ()
    grids = Grids(document.inputs, document.constellation.phase_offset, document.block, rate)
    shift = grids.shift(receiver)
    if shift.size <= MAX_SHIFT:
        return shift.key, ()
    cause = shift.notice(receiver.shot_sigma)
    if document.format_version > 1:
        raise CoarseGridError(cause)
    template = "The rate holds for continuous outcomes only: {cause}."
    return shift.key, (Notice.of(cause.code, template, cause.field, cause=cause),)
