"""What is worth adding to a fresh result: infinite blocks, a way to get key, or a cost."""

import contextlib
from typing import Literal

from engine.lab.project import Inputs
from engine.model.accountings import DEFAULT_ACCOUNTING
from engine.model.errors import QkdError
from engine.model.progress import Progress
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from qkdgui.jobs import Report
from qkdgui.studies.blocks import costs_text, infinite_twin
from qkdgui.studies.news import part
from qkdgui.words.wording import cutoff_free_text, has_calibration_errors, limit_text, shortest_text

_LIMITED: tuple[Literal["xi", "length_km"], ...] = ("xi", "length_km")


def has_remarks(result: KeyRate, inputs: Inputs) -> bool:
    """Whether `remark_on` has any work to do."""
    has_costs = bool(result.scenario.block_length or inputs.tolerances)
    return has_costs or result.lower_bound <= 0 or result.weight is not None


def remark_on(result: KeyRate, inputs: Inputs, report: Report) -> None:
    """Report the rate of infinite blocks, and each remark as a string, as soon as it is known."""
    from engine.proofs.rate import key_rate

    scenario, progress = result.scenario.replace(method="newton"), part(report, 0, 1)
    if scenario.block_length is not None:
        with contextlib.suppress(QkdError):
            report(key_rate(infinite_twin(inputs.scenario), progress=progress))
    elif result.weight is not None:
        certified = None
        with contextlib.suppress(QkdError):
            usual = scenario.replace(accounting=DEFAULT_ACCOUNTING, cutoff="auto")
            certified = key_rate(usual, progress=progress)
        report(cutoff_free_text(result, certified))
    if result.lower_bound <= 0:
        _report_ways_to_key(scenario, inputs, report)
    elif result.is_secure_bound:
        from engine.planning.budget import key_budget

        budget = key_budget(result, progress=progress) if has_calibration_errors(scenario) else None
        if text := costs_text(result, inputs, budget, progress):
            report(text)


def _report_ways_to_key(scenario: Scenario, inputs: Inputs, report: Report) -> None:
    """With the settings held, which is quick; then with the best settings."""
    from engine.planning.limits import limit
    from engine.planning.optimizer import optimize

    search, progress = inputs.search, part(report, 0, 1)
    spread = ", ± included" * bool(inputs.tolerances)
    if block := _enough_symbols(scenario, None, progress):
        report(f"With these settings, {block} would do.")
    elif ways := " or with ".join(
        filter(None, (limit_text(limit(scenario, n, progress=progress)) for n in _LIMITED))
    ):
        report(f"These settings give key with {ways}{spread}.")
    else:
        report("With these settings, neither less noise nor a shorter link gives key.")
    if optimize(scenario, search, progress=progress).result.lower_bound > 0:
        report("Press Optimise: better settings give key.")
    elif block := _enough_symbols(scenario, search, progress):
        report(f"With the best settings, {block} would do.")
    elif best := limit_text(limit(scenario, "xi", search, progress=progress)):
        report(f"The best settings give key with {best}{spread}.")
    else:
        report("Even without excess noise, no settings do. Check β and the detector.")


def _enough_symbols(scenario: Scenario, search: Search | None, progress: Progress) -> str:
    """The shortest block with key in words, if the scenario has a block and any length will do."""
    if scenario.block_length is None:
        return ""
    from engine.planning.blocks import shortest_block

    return shortest_text(shortest_block(scenario, search, progress=progress))
