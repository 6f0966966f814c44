"""Strategies, constellations, detector trust and accountings, side by side."""

from collections.abc import Iterator

from engine.model.progress import Progress
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from qkdgui.jobs import Report
from qkdgui.studies.news import Findings, Request, part, rate_dot
from qkdgui.wording import STRATEGY_NAMES, cutoff_free_text, rate_text, settings_text


def comparison(request: Request, report: Report) -> None:
    subject = request.options["subject"]
    if subject == "accounting":
        _accountings(request, report)
        return
    share = 1 / len(request.scenarios)
    for index, scenario in enumerate(request.scenarios):
        stage = part(report, index * share, (index + 1) * share)
        results = {}
        for label, result in _optima(request, scenario, stage):
            results[label] = result
            report(rate_dot("compare", "Optimised", 0, result, label=label))
        if index == 0:
            summary = " ".join(f"{label}: {_brief(result)}." for label, result in results.items())
            report(Findings(summary))


def _brief(result: KeyRate) -> str:
    settings = f" ({settings_text(result.scenario)})" if result.lower_bound > 0 else ""
    return rate_text(result) + settings


def _optima(
    request: Request, scenario: Scenario, progress: Progress
) -> Iterator[tuple[str, KeyRate]]:
    from engine.planning.compare import compare
    from engine.planning.optimizer import optimize

    subject, search = request.options["subject"], request.inputs.search
    if subject == "strategy":
        optimum = optimize(scenario, search.replace(strategy="best"), progress=progress)
        for strategy, result in optimum.candidates.items():
            yield STRATEGY_NAMES[strategy], result
    else:
        for label, optimum in compare(scenario, subject, search, progress=progress).items():
            yield label[:1].upper() + label[1:], optimum.result


def _accountings(request: Request, report: Report) -> None:
    from engine.planning.rate import key_rate

    names = ["certified", "moments", "cutoff-free", *["published"] * request.options["published"]]
    results = {}
    for index, name in enumerate(names):
        scenario = request.inputs.scenario.replace(accounting=name, cutoff="auto")
        progress = part(report, index / len(names), (index + 1) / len(names))
        results[name] = key_rate(scenario, progress=progress)
        report(rate_dot("compare", "Settings held", 0, results[name], label=name))
    rates = " ".join(f"{name}: {rate_text(result)}." for name, result in results.items())
    cost = cutoff_free_text(results["cutoff-free"], results["certified"])
    report(Findings(f"{rates} {cost}"))
