"""Tables I to III: radial postselection at 50 km."""

from collections.abc import Iterator, Sequence
from itertools import product

from engine.model.errors import SolverError
from engine.model.progress import Progress, Tick, silent
from engine.model.scenario import Scenario
from engine.paper.setting import COMPARED_ACCOUNTINGS, Row, with_accounting
from engine.planning.pass_rate import pass_rate_curve
from engine.planning.processes import run_in_processes

#: By (states, β), then ξ = 0.01 to 0.04: the highest rate and its pass rate (Table I), the
#: break-even pass rate (II), and the change of the rate at a pass rate of 0.3 (III).
#: The paper's 0.079 is a misprint of 0.0079.
_PRINTED: dict[tuple[int, float], list[tuple[float | None, ...]]] = {
    (4, 0.90): [
        (0.0086, 0.73, 0.48, -0.19),
        (0.0049, 0.69, 0.41, -0.13),
        (0.0018, 0.49, 0.17, 0.25),
        (None, None, None, None),
    ],
    (8, 0.90): [
        (0.014, 0.75, 0.50, -0.20),
        (0.010, 0.71, 0.44, -0.16),
        (0.007, 0.67, 0.36, -0.08),
        (0.003, 0.51, 0.21, 0.19),
    ],
    (4, 0.95): [
        (0.0110, 0.75, 0.51, -0.20),
        (0.0074, 0.71, 0.44, -0.15),
        (0.0042, 0.64, 0.32, -0.03),
        (0.0014, 0.37, 0.07, 1.09),
    ],
    (8, 0.95): [
        (0.019, 0.76, 0.51, -0.21),
        (0.015, 0.73, 0.47, -0.19),
        (0.011, 0.70, 0.43, -0.14),
        (0.079, 0.63, 0.34, -0.08),
    ],
}
_QUANTITIES = ("rate", "p_pass", "break_even_p_pass", "change")
#: Each table's title and quantities.
TABLES = {
    "table-1": ("The highest rate with radial postselection, and its pass rate", _QUANTITIES[:2]),
    "table-2": ("The pass rate that breaks even with no postselection", _QUANTITIES[2:3]),
    "table-3": ("The relative change of the rate at a pass rate of 0.3", _QUANTITIES[3:]),
}
#: By number of states, with the paper's amplitudes.
_LINKS = {
    4: Scenario(length_km=50, xi=0, states=4, alpha=0.7),
    8: Scenario(length_km=50, xi=0, states=8, alpha=0.9),
}
#: Each column of the tables, with the paper's values.
CASES = {
    _LINKS[states].replace(xi=xi, beta=beta): dict(zip(_QUANTITIES, printed, strict=True))
    for (states, beta), column in _PRINTED.items()
    for xi, printed in zip((0.01, 0.02, 0.03, 0.04), column, strict=True)
}

Landmarks = dict[str, float | None]


def landmarks(scenario: Scenario, progress: Progress = silent) -> Landmarks:
    """The tables' four quantities. Each is None if the rate that it needs has no key."""
    curve = pass_rate_curve(scenario, points=2, progress=progress)
    best, break_even, baseline = curve.maximum, curve.break_even, curve.points[0].lower_bound
    change = curve.chosen.lower_bound / baseline - 1 if baseline > 0 else None
    peak = (best.lower_bound, best.p_pass) if best else (None, None)
    values = (*peak, break_even.p_pass if break_even else None, change)
    return dict(zip(_QUANTITIES, values, strict=True))


def _work(chunk: Sequence[Scenario]) -> Iterator[tuple[Scenario, Landmarks]]:
    return ((scenario, landmarks(scenario)) for scenario in chunk)


def _crashed(scenario: Scenario) -> tuple[Scenario, Landmarks]:
    template = "a worker failed on {constellation} at xi = {xi}"
    raise SolverError.of(
        "worker-ended", template, constellation=scenario.constellation, xi=scenario.xi
    )


def table_rows(processes: int, progress: Progress) -> dict[str, list[Row]]:
    """All three tables, which come from the same curves."""
    chunks = [
        [with_accounting(case, accounting)]
        for case, accounting in product(CASES, COMPARED_ACCOUNTINGS)
    ]
    found: dict[Scenario, Landmarks] = {}
    for scenario, values in run_in_processes(
        _work, chunks, processes, _crashed, lambda: progress(Tick(len(found), len(chunks)))
    ):
        found[scenario] = values
    return {
        name: [
            {"states": case.states, "beta": case.beta, "xi": case.xi, "quantity": quantity}
            | {"paper": printed[quantity]}
            | {
                accounting: found[with_accounting(case, accounting)][quantity]
                for accounting in COMPARED_ACCOUNTINGS
            }
            for quantity in quantities
            for case, printed in CASES.items()
        ]
        for name, (_, quantities) in TABLES.items()
    }
