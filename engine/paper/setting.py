"""What the paper's tables and figures share."""

from engine.model.scenario import Scenario

Row = dict[str, object]
COMPARED_ACCOUNTINGS = ("published", "certified")
#: The paper's cutoffs, by number of states.
_CUTOFFS = {4: 12, 8: 14}


def with_accounting(scenario: Scenario, accounting: str) -> Scenario:
    """`published` runs at the paper's cutoff, and `certified` at a converged one."""
    if accounting == "published" and scenario.cutoff == "auto":
        return scenario.replace(accounting=accounting, cutoff=_CUTOFFS[scenario.states])
    return scenario.replace(accounting=accounting)
