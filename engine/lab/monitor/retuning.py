"""The link of the last few blocks, and what new settings would gain on it."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import Any

from engine.lab.blocks.cause import expected_balance
from engine.lab.blocks.link_fit import FittedValue
from engine.lab.monitor.history import HistoryEntry
from engine.model.errors import QkdError
from engine.model.notices import Notice
from engine.model.progress import Progress, silent
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.proofs.inputs import code_decodes
from engine.verify.document import Document

#: The estimate is the median of this many blocks, so that two outliers do not move it.
RECENT_BLOCKS, _FEWEST_BLOCKS = 5, 3
#: A smaller change of the loss, in dB, or of ξ, in SNU, is not worth a search.
_NOTABLE_LOSS_DB, _NOTABLE_XI = 0.1, 0.002
#: New settings pay if they gain this share of the key.
_NOTABLE_GAIN = 0.05
#: While the link keeps moving, the search is repeated no more often than this.
_SEARCH_SECONDS = 60.0
#: These causes call for a repair, and not for new settings.
_FAULTS = {"phase-error", "noise-bursts", "no-signal", "kept-share-off"}
#: The fitted loss and ξ hold only for the export's detector, so it goes into the form with them.
_LINK_FIELDS = (
    *("length_km", "attenuation_db_km", "extra_loss_db", "xi"),
    *("eta_d", "nu_el", "detector"),
)


@dataclass(frozen=True)
class RecentLink:
    """The export's central values, with the loss and ξ that the last blocks show."""

    scenario: Scenario
    blocks: int
    #: The half-widths of the intervals of the loss and of ξ.
    loss_pm_db: float
    xi_pm: float
    #: Whether most of these blocks show a fault that no settings can mend.
    has_fault: bool
    simulated: bool

    @property
    def form_values(self) -> dict[str, Any]:
        """The scenario's fields that describe the link and the detector."""
        return {name: getattr(self.scenario, name) for name in _LINK_FIELDS}

    @property
    def notice(self) -> Notice:
        """The estimate in words."""
        return Notice.of(
            "recent-link",
            "the last {blocks} blocks show a loss of {loss_db:.2f} dB and ξ = {xi:.2g}",
            blocks=self.blocks,
            loss_db=self.scenario.loss_db,
            xi=self.scenario.xi,
        )

    def has_moved_from(self, link: Scenario) -> bool:
        """Whether the difference is both beyond chance and large enough to matter."""
        loss_change_db = abs(self.scenario.loss_db - link.loss_db)
        has_loss_moved = loss_change_db > max(1.5 * self.loss_pm_db, _NOTABLE_LOSS_DB)
        has_xi_moved = abs(self.scenario.xi - link.xi) > max(1.5 * self.xi_pm, _NOTABLE_XI)
        return has_loss_moved or has_xi_moved


def _pooled(values: list[FittedValue]) -> tuple[float, float]:
    """The median, and the half-width of its interval."""
    half_width = median(value.high - value.low for value in values) / 2
    return median(v.value for v in values), half_width * math.sqrt(math.pi / 2 / len(values))


def _with_loss(plan: Scenario, loss_db: float) -> Scenario:
    """The fibre keeps its length, unless the loss is less than the fibre's alone."""
    beyond_fibre = loss_db - plan.length_km * plan.attenuation_db_km
    if beyond_fibre >= 0:
        return plan.replace(extra_loss_db=math.ceil(beyond_fibre * 1000) / 1000)
    length_km = math.ceil(max(loss_db, 0) / plan.attenuation_db_km * 100) / 100
    return plan.replace(length_km=length_km, extra_loss_db=0)


def recent_link(entries: Iterable[HistoryEntry], document: Document) -> RecentLink | None:
    """None for too few blocks, and for a link that is outside the range of a `Scenario`."""
    rows = [entry.row for entry in entries if entry.row.xi and not entry.error][-RECENT_BLOCKS:]
    if len(rows) < _FEWEST_BLOCKS:
        return None
    eta, eta_pm = _pooled([row.transmittance for row in rows if row.transmittance])
    xi, xi_pm = _pooled([row.xi for row in rows if row.xi])
    if eta <= eta_pm:
        return None
    try:
        # A ξ that chance has put near or below 0 would promise too much key.
        link = _with_loss(document.nominal, -10 * math.log10(eta))
        link = link.replace(xi=math.ceil(max(xi, xi_pm) * 1e5) / 1e5)
    except QkdError:
        return None
    faults = sum(bool(row.cause and row.cause.code in _FAULTS) for row in rows)
    return RecentLink(
        scenario=link,
        blocks=len(rows),
        loss_pm_db=10 * math.log10(1 + eta_pm / eta),
        xi_pm=xi_pm,
        has_fault=2 * faults > len(rows),
        simulated=any(row.simulated for row in rows),
    )


def gain_of_new_settings(
    recent: RecentLink, document: Document, progress: Progress = silent
) -> Notice | None:
    """What a new export would give on the recent link, if it is notably more than this one's.

    Both figures are plans for the central values. The search takes some seconds.
    """
    from engine.planning.optimizer import optimize

    link = recent.scenario.replace(test_fraction=None, renyi_s=None, cutoff="auto", method="newton")
    search = Search(strategy="radial" if link.strategy == "none" else link.strategy)
    try:
        best = optimize(link, search, progress=progress).result
    except QkdError:
        return None
    new_bits = (best.key_length or 0) if best.has_secure_key else 0
    balance = expected_balance(document, recent.scenario) if code_decodes(link) else 0
    bits = max(math.floor(balance), 0)
    if new_bits <= (1 + _NOTABLE_GAIN) * bits:
        return None
    template = (
        "with new settings and a new export, a block would give about {new_bits:at_most} bits"
    )
    template += (
        " in place of {bits:at_most} ({gain:+.0%})" if bits else ", where this export gives none"
    )
    gain = new_bits / bits - 1 if bits else None
    return Notice.of("new-settings-pay", template, new_bits=new_bits, bits=bits, gain=gain)


class RetuningAdvisor:
    """Keeps the gain of new settings up to date, with no more searches than that needs."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._searched: RecentLink | None = None
        self._next_search = 0.0
        self._gain: Notice | None = None

    def _applies_to(self, recent: RecentLink) -> bool:
        return not recent.has_fault and recent.has_moved_from(self._document.nominal)

    def _is_current(self, recent: RecentLink) -> bool:
        return self._searched is not None and not recent.has_moved_from(self._searched.scenario)

    def gain(self, recent: RecentLink | None, progress: Progress = silent) -> Notice | None:
        """The gain of new settings. None if they do not pay, or the next search is not yet due."""
        if recent is None or not self._applies_to(recent):
            return None
        if not self._is_current(recent) and time.monotonic() >= self._next_search:
            self._gain = gain_of_new_settings(recent, self._document, progress)
            self._searched, self._next_search = recent, time.monotonic() + _SEARCH_SECONDS
        return self._gain if self._is_current(recent) else None
