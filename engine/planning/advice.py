"""What is worth adding to a result: where its key went, or what would bring key back."""

import contextlib
from itertools import islice

from engine.model.accountings import DEFAULT_ACCOUNTING
from engine.model.advice import NO_SINGLE_REMEDY, Advice
from engine.model.defaults import EXAMPLE_MARGIN, lacks_vacuum_margin, no_vacuum_margin
from engine.model.errors import QkdError
from engine.model.notices import Notice
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.studies import KeyBudget, loss_words
from engine.model.tolerances import NO_TOLERANCES, Tolerances
from engine.planning.blocks import with_infinite_blocks
from engine.planning.budget import where_key_went
from engine.planning.remedies import shortest_block_for, ways_to_key
from engine.planning.stages import OnUpdate, at_stage, ignore
from engine.proofs.inputs import payload
from engine.proofs.rate import key_rate

MAX_REMEDIES = 3


def _rate_or_none(scenario: Scenario, progress: Progress) -> KeyRate | None:
    with contextlib.suppress(QkdError):
        return key_rate(scenario, progress=progress)
    return None


def margin_notice(result: KeyRate, *, progress: Progress = silent) -> Notice | None:
    """The warning that a block has no vacuum margin, with the key that one of 0.1 % would cost."""
    if not lacks_vacuum_margin(scenario := result.scenario):
        return None
    if result.lower_bound > 0:
        with_example_margin = scenario.replace(vacuum_margin=EXAMPLE_MARGIN, method="newton")
        if with_margin := _rate_or_none(with_example_margin, progress):
            return no_vacuum_margin(scenario, max(1 - with_margin.key_rate / result.key_rate, 0))
    return no_vacuum_margin(scenario)


def uncertainty_costs(result: KeyRate, budget: KeyBudget) -> Notice | None:
    """The share that each ± takes of the key that there would be without any."""
    costs = {
        cause: bits
        for cause, bits in budget.losses.items()
        if cause.endswith("_pm") or cause in budget.calibration
    }
    without_costs = result.lower_bound / payload(result.scenario) + sum(costs.values())
    shares = [
        Notice.of(
            "uncertainty-cost",
            "{share:percent} to the " + loss_words(cause),
            cause,
            share=costs[cause] / without_costs,
        )
        for cause in sorted(costs, key=lambda cause: -costs[cause])
    ]
    return Notice.of("uncertainty-costs", "Key lost: {shares}.", shares=shares) if shares else None


def advise(
    result: KeyRate,
    measured: Scenario | None = None,
    tolerances: Tolerances = NO_TOLERANCES,
    search: Search | None = None,
    *,
    optimised: bool = False,
    progress: Progress = silent,
    on_update: OnUpdate[Advice] = ignore,
) -> Advice:
    """The advice for `result`, which is the worst case of `measured` within `tolerances`.

    `search` says which settings may move, and `optimised` that the result came from it. A part
    that cannot be solved is left out.
    """
    scenario, advice, stage = result.scenario, Advice(), at_stage(progress, 0, 1)
    measured = measured or scenario

    def add(**parts: object) -> None:
        nonlocal advice
        on_update(advice := advice.replace(**parts))

    if scenario.block_length:
        add(infinite=_rate_or_none(with_infinite_blocks(measured), stage))
        add(margin=margin_notice(result, progress=stage))
    elif result.weight is not None:
        with_cutoff = scenario.replace(
            accounting=DEFAULT_ACCOUNTING, cutoff="auto", method="newton"
        )
        add(with_cutoff=_rate_or_none(with_cutoff, stage))
    if result.has_secure_key and (scenario.block_length or tolerances):
        with contextlib.suppress(QkdError):
            budget = where_key_went(result, measured, progress=stage)
            add(budget=budget, costs=uncertainty_costs(result, budget))
    elif result.lower_bound <= 0 and scenario.traits.is_secure:
        remedies = ways_to_key(
            result,
            measured,
            tolerances,
            search,
            optimised=optimised,
            progress=stage,
            on_shortest=lambda shortest: add(shortest=shortest),
        )
        for remedy in islice(remedies, MAX_REMEDIES):
            add(remedies=(*advice.remedies, remedy), no_key=(*advice.no_key, remedy.notice))
        if not advice.remedies:
            add(no_key=(NO_SINGLE_REMEDY,))
        if scenario.block_length and advice.shortest is None:
            with contextlib.suppress(QkdError):
                to_optimise = (search or Search()) if optimised else None
                add(shortest=shortest_block_for(result, to_optimise, stage))
    return advice
