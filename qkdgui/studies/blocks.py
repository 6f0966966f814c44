"""What a finite block costs: the rate against its length, and where its key went."""

import numpy as np

from engine.lab.project import Inputs, PlotPoint
from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.studies import KeyBudget
from qkdgui.jobs import Report
from qkdgui.studies.events import (
    Findings,
    NewPoint,
    StudyRequest,
    curve_of,
    failures_text,
    part,
    rate_dot,
)
from qkdgui.words.text import at_most, number, percent
from qkdgui.words.wording import SYMBOLS, blocks_text, rate_text, shortest_text


def infinite_twin(scenario: Scenario) -> Scenario:
    """The same link and settings with infinite blocks."""
    return scenario.replace(block_length=None, cutoff="auto", method="newton")


def costs_text(worst: KeyRate, inputs: Inputs, budget: KeyBudget | None, progress: Progress) -> str:
    """What each ± takes from the key that there would be without any, in shares that add up.

    Those that entered the proof are in `budget`. The others go back to their centres one by one.
    """
    from engine.proofs.rate import key_rate

    scenario, rate = worst.scenario.replace(method="newton"), worst.lower_bound
    in_proof = budget.calibration if budget else {}
    costs = {_error_name(n): c * (1 - scenario.pilot_fraction) for n, c in in_proof.items()}
    whole = rate + sum(costs.values())
    for name in inputs.tolerances:
        if (centre := getattr(inputs.scenario, name)) != getattr(scenario, name):
            scenario = scenario.replace(**{name: centre})
            cost = max(key_rate(scenario, progress=progress).lower_bound - rate, 0)
            costs[f"± of {SYMBOLS[name] or PARAMETERS[name].label.lower()}"] = cost
            rate, whole = rate + cost, whole + cost
    ranked = sorted(((cost, name) for name, cost in costs.items() if cost > 0), reverse=True)
    if worst.lower_bound <= 0 or not ranked:
        return ""
    shares = (f"{number(100 * cost / whole, 2)} % to the {name}" for cost, name in ranked)
    return f"Key lost: {', '.join(shares)}."


def rate_against_length(request: StudyRequest, report: Report) -> None:
    """The rate against n, with its limit and the shortest block that gives any key."""
    from engine.planning.blocks import shortest_block
    from engine.planning.optimizer import optimize
    from engine.planning.sweeps import sweep
    from engine.proofs.rate import key_rate

    options, scenario, search = request.options, request.inputs.scenario, request.search
    spaced = np.geomspace(options["from"], options["to"], options["points"])
    lengths = sorted({round(float(number(length, 3))) for length in spaced})
    if scenario.block_length is not None and lengths[0] <= scenario.block_length <= lengths[-1]:
        lengths = sorted({*lengths, scenario.block_length})
    twin, progress = infinite_twin(scenario), part(report, 0, 0.05)
    limit = (
        optimize(twin, search, progress=progress).result
        if search
        else key_rate(twin, progress=progress)
    )
    for length in (lengths[0], lengths[-1]):
        report(rate_dot("block", "Infinite blocks", length, limit, "reference"))
    summary, outcomes = f"Infinite blocks: {rate_text(limit)}.", []
    curve, progress = "Re-optimised" if search else "Settings held", part(report, 0.05, 0.6)
    for outcome in sweep(
        scenario, "block_length", lengths, search, workers=request.workers, progress=progress
    ):
        outcomes.append(outcome)
        if (result := outcome.result) is not None:
            report(rate_dot("block", curve, lengths[outcome.index], result))
            if lengths[outcome.index] == scenario.block_length:
                report(rate_dot("block", "Your block", scenario.block_length, result, "landmark"))
                summary += f" Your {blocks_text(scenario)}: {_share(result, limit)}."
    summary += failures_text(outcomes)
    report(Findings(summary))
    shortest = shortest_block(scenario, search, progress=part(report, 0.6, 1))
    if shortest.result is None or shortest.block_length is None:
        report(Findings(f"{summary} No block gives key."))
        return
    report(rate_dot("block", "Shortest block", shortest.block_length, shortest.result, "landmark"))
    settings = "the best" if search else "these"
    report(
        Findings(
            f"{summary} Shortest with any key, at {settings} settings: {shortest_text(shortest)}."
        )
    )


def where_the_key_went(request: StudyRequest, report: Report) -> None:
    """The headline's rate, as what there was less each part."""
    from engine.planning.budget import key_budget
    from engine.planning.tolerance import worst_case

    scenario, tolerances = request.inputs.scenario, request.inputs.tolerances
    result = worst_case(scenario, tolerances, progress=part(report, 0, 0.4))
    budget = key_budget(result, progress=part(report, 0.4, 0.8))
    # Error correction takes far more than all else, which would vanish beside its bar.
    parts, losses = dict(budget.parts), dict[str, float]()
    correction = parts.pop("error correction")
    for cause, cost in parts.items():
        if cause == "calibration":
            losses |= {f"Calibration: {_error_name(n)}": c for n, c in budget.calibration.items()}
        else:
            losses[cause.capitalize()] = cost
    start, left = at_most(budget.start), budget.start - correction
    label = f"Unknown to Eve, {start},\nless error correction, {number(correction)}"
    bars = [("After error correction", label, 0.0, left)]
    for label, cost in sorted(losses.items(), key=lambda loss: -loss[1]):
        if cost:
            left -= cost
            bars.append(("Lost", label, left, cost))
    bars.append(("Key", "Left as key", 0.0, budget.rate))
    for row, (name, label, origin, length) in enumerate(bars):
        point = PlotPoint(x=row, y=length, label=label, extra={"from": origin})
        report(NewPoint("budget", *curve_of(result, name, "value"), point))
    case = " in the worst case" * bool(tolerances)
    summary = (
        f"Eve does not know {start} bit/symbol, and error correction takes {number(correction)}. "
        f"Less the other parts, {blocks_text(scenario)} leave {rate_text(result)}{case}. "
        + costs_text(result, request.inputs, budget, part(report, 0.8, 1))
    )
    report(Findings(summary.strip(), result))


def _error_name(field: str) -> str:
    about = PARAMETERS[field]
    return about.symbol.replace("±", "± of ") if "±" in about.symbol else about.label.lower()


def _share(result: KeyRate, limit: KeyRate) -> str:
    if result.lower_bound <= 0 or limit.lower_bound <= 0:
        return rate_text(result)
    return f"{rate_text(result)}, or {percent(result.lower_bound / limit.lower_bound)} of that"
