"""A figure's curves, computed under both accountings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from engine.model.progress import Progress
from engine.model.result import KeyRate, Outcome, relative_gain
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS, Search
from engine.paper.setting import COMPARED_ACCOUNTINGS, Row, with_accounting
from engine.planning.sweeps import evaluate

Computation = tuple[Scenario, Search | None]
#: What has been computed so far. Figures share many curves.
Computed = dict[Computation, Outcome]


@dataclass(frozen=True)
class Curve:
    """Points by their value of `axis`, with what the paper's text says about some of them."""

    label: str
    axis: str
    points: Mapping[float, Computation]
    #: What the paper plots: "rate", or the best "alpha".
    quantity: str = "rate"
    #: The curve that gains are measured against.
    baseline: "Curve | None" = None
    #: The paper's gains where there is a baseline, and else its values of the quantity.
    quoted: Mapping[float, float] = field(default_factory=dict)


def _tasks(curve: Curve, x: float) -> dict[str, Computation]:
    scenario, search = curve.points[x]
    return {
        accounting: (with_accounting(scenario, accounting), search)
        for accounting in COMPARED_ACCOUNTINGS
    }


def _details(result: KeyRate | None) -> Row:
    settings: Row = {name: result and getattr(result.scenario, name) for name in SETTINGS}
    return settings | {"p_pass": result and result.p_pass, "gap": result and result.gap}


def _rows(curve: Curve, x: float, computed: Computed) -> Iterator[Row]:
    outcomes = {accounting: computed[task] for accounting, task in _tasks(curve, x).items()}
    results = {accounting: outcome.result for accounting, outcome in outcomes.items()}
    details: Row = {
        f"{accounting}_{name}": value
        for accounting, result in results.items()
        for name, value in _details(result).items()
    }
    details["error"] = "; ".join(o.error for o in outcomes.values() if o.error) or None

    def row(quantity: str, paper: float | None, values: Mapping[str, object]) -> Row:
        place: Row = {"curve": curve.label, "axis": curve.axis, "x": x, "quantity": quantity}
        return {**place, "paper": paper, **values, **details}

    plotted = {
        accounting: r and (r.scenario.alpha if curve.quantity == "alpha" else r.lower_bound)
        for accounting, r in results.items()
    }
    yield row(curve.quantity, None if curve.baseline else curve.quoted.get(x), plotted)
    if curve.baseline:
        baselines = _tasks(curve.baseline, x if x in curve.baseline.points else 0)
        gains = {
            name: relative_gain(results[name], computed[task].result)
            for name, task in baselines.items()
        }
        yield row("gain", curve.quoted.get(x), gains)


def curve_rows(
    curves: Sequence[Curve], computed: Computed, workers: int | None, progress: Progress
) -> list[Row]:
    """A row for each point, and one for its gain. New results are added to `computed`."""
    every = [*curves, *(curve.baseline for curve in curves if curve.baseline)]
    wanted = (task for c in every for x in c.points for task in _tasks(c, x).values())
    tasks = [task for task in dict.fromkeys(wanted) if task not in computed]
    for outcome in evaluate(tasks, workers=workers, progress=progress):
        computed[tasks[outcome.index]] = outcome
    return [row for curve in curves for x in curve.points for row in _rows(curve, x, computed)]
