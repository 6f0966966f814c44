"""One link under several designs or accountings, side by side."""

from typing import Literal, get_args

from engine.model.accountings import ACCOUNTINGS
from engine.model.checks import not_one_of
from engine.model.progress import Progress, silent
from engine.model.result import Optimum
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.optimizer import optimize
from engine.planning.stages import OnUpdate, ignore, in_stages
from engine.planning.thresholds import check_strategy, with_only_held
from engine.proofs.rate import key_rate

Subject = Literal["states", "detector", "decisions", "strategy", "accounting"]


def _designs(link: Scenario, subject: Subject) -> dict[str, Scenario]:
    if subject == "states":
        return {"QPSK": link.replace(states=4), "8PSK": link.replace(states=8)}
    if subject == "detector":
        return {trust: link.replace(detector=trust) for trust in ("trusted", "untrusted")}
    return {kind: link.replace(decisions=kind) for kind in ("hard", "soft")}


def _accountings(scenario: Scenario, published: bool) -> dict[str, Scenario]:
    """The scenario's block if it has one, then those for infinite blocks that apply."""
    scenario = scenario.replace(cutoff="auto")
    block: dict[str, Scenario] = {scenario.accounting: scenario} if scenario.block_length else {}
    return block | {
        name: scenario.replace(block_length=None, accounting=name)
        for name, traits in ACCOUNTINGS.items()
        if "block_length" not in traits.own_fields
        and (traits.is_secure or published)
        and (traits.takes_soft_decisions or not scenario.is_soft)
    }


def _strategies(scenario: Scenario, search: Search, progress: Progress) -> dict[str, Optimum]:
    best = optimize(scenario, search.replace(strategy="best"), progress=progress)
    return {
        strategy: Optimum(result=result, candidates={strategy: result}, settings=result.scenario)
        for strategy, result in best.candidates.items()
    }


def compare(
    scenario: Scenario,
    subject: Subject,
    search: Search | None = None,
    *,
    published: bool = False,
    progress: Progress = silent,
    on_update: OnUpdate[dict[str, Optimum]] = ignore,
) -> dict[str, Optimum]:
    """The alternatives of one subject by name, each with its own best settings.

    Args:
        scenario: The link.
        subject: `states` (QPSK and 8PSK), `detector` (trusted and untrusted), `decisions` (hard
            and soft), `strategy`, or `accounting`. A strategy includes the simpler ones, so its
            best may be one of them. Accountings are compared at the scenario's own settings.
        search: What to optimise.
        published: Whether the accountings include the paper's, which is no security bound.
        progress: Receives a `Tick` as parts finish.
        on_update: Receives the alternatives so far, as each finishes.

    >>> list(compare(Scenario(length_km=50, xi=0), "states", Search(strategy="none")))
    ['QPSK', '8PSK']
    """
    if subject not in get_args(Subject):
        raise not_one_of("subject", subject, get_args(Subject))
    search, optima = search or Search(), dict[str, Optimum]()
    if subject == "strategy":
        on_update(optima := _strategies(scenario, search, progress))
    elif subject == "accounting":
        links = _accountings(scenario, published)
        for (name, link), stage in in_stages(list(links.items()), progress):
            held = Optimum(result=key_rate(link, progress=stage), candidates={}, settings=link)
            on_update(optima := optima | {name: held})
    else:
        designs = _designs(with_only_held(scenario, search), subject)
        for design in designs.values():
            check_strategy(design, search.strategy)
        for (name, design), stage in in_stages(list(designs.items()), progress):
            on_update(optima := optima | {name: optimize(design, search, progress=stage)})
    return optima
