"""What is worth knowing beside a result: where its key went, or what would bring key back."""

from engine.model.notices import Notice
from engine.model.record import Record, StoredNotice
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.studies import KeyBudget, ShortestBlock
from engine.model.tolerances import NO_TOLERANCES, Tolerances


class Remedy(Record):
    """One input that would bring key back if it alone were changed."""

    #: A field of `Scenario`, `NAME_pm` for the ± of a measured value, or `settings`.
    field: str
    #: A value that gives key, close to where the key ends.
    value: int | float | str | None
    notice: StoredNotice
    #: The user's inputs with that change, and with the settings at which it was checked.
    scenario: Scenario
    tolerances: dict[str, float]
    #: The checked rate there, in the worst case of the ±.
    result: KeyRate


class Advice(Record):
    """What `advise` has found so far. A part that does not apply stays empty."""

    #: For a block: the same link and settings with infinite blocks.
    infinite: KeyRate | None = None
    #: For a cutoff-free rate: the rate of the same link if a photon cutoff is assumed.
    with_cutoff: KeyRate | None = None
    budget: KeyBudget | None = None
    #: The warning that there is no vacuum margin, with what one would cost.
    margin: StoredNotice | None = None
    #: The share of the key that is lost to each ±.
    costs: StoredNotice | None = None
    #: Without key: the likeliest cause first.
    remedies: tuple[Remedy, ...] = ()
    shortest: ShortestBlock | None = None
    #: Without key: a sentence for each remedy, or one that says that none was found.
    no_key: tuple[StoredNotice, ...] = ()


NO_SINGLE_REMEDY = Notice.of(
    "no-single-remedy",
    "No single input was found that would bring key back. Several must improve together.",
)


def has_advice(result: KeyRate, tolerances: Tolerances = NO_TOLERANCES) -> bool:
    """Whether `advise` has any work to do."""
    has_costs = bool(result.scenario.block_length or tolerances)
    return has_costs or result.lower_bound <= 0 or result.weight is not None
