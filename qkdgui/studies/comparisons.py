"""Strategies, constellations, detector trust and accountings, side by side."""

from engine.model.accountings import ACCOUNTINGS, DEFAULT_ACCOUNTING
from engine.model.progress import Progress
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from qkdgui.jobs import Report
from qkdgui.studies.events import Findings, StudyRequest, each_scenario, part, rate_dot
from qkdgui.words.wording import (
    NO_GAIN,
    STRATEGY_NAMES,
    blocks_text,
    cutoff_free_text,
    rate_text,
    result_text,
)

#: A bar's label, the legend entry that colours it, its result, and that result in words.
_Bar = tuple[str, str, KeyRate, str]
_OPTIMISED = "Optimised"


def comparison(request: StudyRequest, report: Report) -> None:
    subject, search = request.options["subject"], request.inputs.search
    if subject == "accounting":
        _accountings(request, report)
        return
    for scenario, progress in each_scenario(request, report):
        if subject == "strategy":
            bars = _strategies(scenario, search, progress)
        else:
            bars = _designs(scenario, request, progress)
        for row, (label, curve, result, _) in enumerate(bars):
            report(rate_dot("compare", curve, row, result, label=label))
        if scenario is request.inputs.scenario:
            report(Findings(" ".join(f"{label}: {words}." for label, *_, words in bars)))


def _optimised(label: str, result: KeyRate) -> _Bar:
    return label, _OPTIMISED, result, result_text(result) if result.lower_bound > 0 else "no key"


def _strategies(scenario: Scenario, search: Search, progress: Progress) -> list[_Bar]:
    """A strategy includes the simpler ones, so its best may be one of them."""
    from engine.planning.optimizer import optimize

    optimum, bars = optimize(scenario, search.replace(strategy="best"), progress=progress), []
    for strategy, result in optimum.candidates.items():
        label, used = STRATEGY_NAMES[strategy], result.scenario.strategy
        if used != strategy and result.lower_bound > 0:
            bars.append((label, NO_GAIN, result, f"no gain over {STRATEGY_NAMES[used].lower()}"))
        else:
            bars.append(_optimised(label, result))
    return bars


def _designs(scenario: Scenario, request: StudyRequest, progress: Progress) -> list[_Bar]:
    from engine.planning.compare import compare

    optima = compare(scenario, request.options["subject"], request.inputs.search, progress=progress)
    return [_optimised(name[0].upper() + name[1:], best.result) for name, best in optima.items()]


def _accountings(request: StudyRequest, report: Report) -> None:
    from engine.proofs.rate import key_rate

    given = request.inputs.scenario.replace(cutoff="auto")
    scenarios = [given] * (given.block_length is not None) + [
        given.replace(block_length=None, accounting=name)
        for name, traits in ACCOUNTINGS.items()
        if "block_length" not in traits.own_fields
        and (traits.is_secure or request.options["published"])
    ]
    results = {}
    for index, scenario in enumerate(scenarios):
        progress = part(report, index / len(scenarios), (index + 1) / len(scenarios))
        result = results[scenario.accounting] = key_rate(scenario, progress=progress)
        curve = blocks_text(scenario).capitalize()
        report(rate_dot("compare", curve, index, result, label=scenario.accounting))
    sentences = [f"{name}: {rate_text(result)}." for name, result in results.items()]
    sentences += [
        cutoff_free_text(result, results[DEFAULT_ACCOUNTING])
        for result in results.values()
        if result.weight is not None and result.scenario.block_length is None
    ]
    report(Findings(" ".join(sentences)))
